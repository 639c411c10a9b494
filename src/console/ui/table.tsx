import type { ComponentChildren, VNode } from "preact"
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks"
import type { Page } from "../api/routes.ts"
import type { Filters } from "../hooks/use-filters.ts"
import type { List } from "../hooks/use-list.ts"
import { useSettled } from "../hooks/use-settled.ts"
import { Button } from "./button.tsx"
import { Icon } from "./icon.tsx"
import { Empty, Loaded } from "./states.tsx"

/** Each column's cell, by its heading. One called Actions sits at the right, without a visible heading. */
export type Columns<Row> = Record<string, (row: Row) => ComponentChildren>

export function Table<Row>({ rows, columns }: { rows: Row[]; columns: Columns<Row> }): VNode {
  const entries = Object.entries(columns)
  return (
    <table class="table">
      <thead>
        <tr>
          {entries.map(([heading]) => (
            <th key={heading} scope="col">
              <span class={heading === "Actions" ? "unseen" : undefined}>{heading}</span>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, position) => (
          <tr key={position}>
            {entries.map(([heading, cell]) => (
              <td key={heading} data-heading={heading}>
                <div>{cell(row)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  )
}

interface Presentation<Row> {
  columns: Columns<Row>
  /** Shown when there are no rows and no filter is to blame. */
  empty: VNode
}

export function PagedTable<Row>(props: Presentation<Row> & { page: Page<Row>; filters: Filters }): VNode {
  const { page, filters, columns, empty } = props
  if (page.total === 0) return Object.values(filters.values).some(Boolean) ? <NoMatches /> : empty
  return (
    <>
      <Table rows={page.items} columns={columns} />
      <Pager page={page} onTurn={(number) => filters.set({ page: number })} />
    </>
  )
}

export function ListTable<Row>({ list, ...presentation }: Presentation<Row> & { list: List<Row> }): VNode {
  return (
    <Loaded load={list}>
      {(page) => <PagedTable page={page} filters={list.filters} {...presentation} />}
    </Loaded>
  )
}

export function NoMatches(): VNode {
  return (
    <Empty icon="search" title="Nothing matches">
      <p>Try other words, or fewer filters.</p>
    </Empty>
  )
}

interface PagerProps {
  page: Page<unknown>
  onTurn(page: number): void
  /** What is paged, where a screen pages more than one thing. */
  of?: string
}

export function Pager({ page: { page, size, total }, onTurn, of }: PagerProps): VNode | null {
  if (total <= size) return null
  const [first, last, all] = [(page - 1) * size + 1, Math.min(page * size, total), total].map((number) =>
    number.toLocaleString(),
  )
  return (
    <div class="pager">
      <span>
        {first}–{last} of {all} {of}
      </span>
      <Button
        icon="left"
        label={`Previous ${of ?? "page"}`}
        disabled={page <= 1}
        onClick={() => onTurn(page - 1)}
      />
      <Button
        icon="right"
        label={`Next ${of ?? "page"}`}
        disabled={page * size >= total}
        onClick={() => onTurn(page + 1)}
      />
    </div>
  )
}

interface FilterProps {
  filters: Filters
  label: string
  name?: string
}

export function Search({ filters, label, name = "q" }: FilterProps): VNode {
  const applied = String(filters.values[name] ?? "")
  const [typed, setTyped] = useState(applied)
  const settled = useSettled(typed)
  const sent = useRef(applied)

  useEffect(() => {
    if (settled === sent.current) return
    sent.current = settled
    filters.set({ [name]: settled })
  }, [settled])

  // A link or the back button can change the filter too.
  useLayoutEffect(() => {
    if (applied !== sent.current) setTyped(applied)
    sent.current = applied
  }, [applied])

  return (
    <div class="search">
      <Icon name="search" />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        maxLength={128}
        value={typed}
        onInput={(event) => setTyped(event.currentTarget.value)}
        onKeyDown={(event) => event.key === "Enter" && event.preventDefault()}
      />
    </div>
  )
}

export function Select({
  filters,
  label,
  name,
  options,
}: Required<FilterProps> & { options: Record<string, string> }): VNode {
  return (
    <select
      aria-label={label}
      value={filters.values[name] ?? ""}
      onChange={(event) => filters.set({ [name]: event.currentTarget.value })}
    >
      {Object.entries(options).map(([value, text]) => (
        <option key={value} value={value}>
          {text}
        </option>
      ))}
    </select>
  )
}
