import type { VNode } from "preact"
import { useState } from "preact/hooks"
import type { Role } from "../../../generated/api.ts"
import { api } from "../../api/calls.ts"
import type { Ancestor, Page } from "../../api/routes.ts"
import { capitalise, count } from "../../format.ts"
import { type Filters, useAddressFilters } from "../../hooks/use-filters.ts"
import { pageOf } from "../../hooks/use-list.ts"
import { useLoad } from "../../hooks/use-load.ts"
import { roleLink } from "../../page.ts"
import { contributed, type PermissionRow as Row } from "../../places.tsx"
import { Icon, type IconName } from "../../ui/icon.tsx"
import { Card, Screen } from "../../ui/layout.tsx"
import { SaveBar } from "../../ui/save-bar.tsx"
import { Empty, Loaded } from "../../ui/states.tsx"
import { NoMatches, Pager, Search } from "../../ui/table.tsx"
import { toast } from "../../ui/toast.tsx"
import { useViewer } from "../../viewer.ts"
import { type Coverage, coverageOf } from "./coverage.ts"
import {
  applyChanges,
  type Changes,
  levelOf,
  levelsFor,
  readAncestors,
  saveChanges,
  withChange,
} from "./grants.ts"

const ROLES_SHOWN = 8
const PERMISSIONS_SHOWN = 20

const MARKS: Record<Coverage["kind"], [IconName, string]> = {
  granted: ["check", "Granted"],
  own: ["user", "Own resources only"],
  wildcard: ["star", "Covered by a wildcard"],
  inherited: ["down", "Inherited"],
  none: ["dash", "Not granted"],
}

interface Column {
  role: Role
  ancestors: Ancestor[]
}

/** By role name. Each keeps the role as it was when first edited, so that a change since then is a conflict. */
type Drafts = ReadonlyMap<string, { role: Role; changes: Changes }>

/** One window on roles by permissions: both ways are searched and paged by the server. */
export function Grid(): VNode {
  const viewer = useViewer()
  const filters = useAddressFilters()
  const { q, page, role, rolePage } = filters.values
  const roleFilters: Filters = {
    ...filters,
    set: (changes) => filters.set({ page, rolePage: undefined, ...changes }),
  }
  const [drafts, setDrafts] = useState<Drafts>(new Map())

  const columns = useLoad(async () => {
    const roles = await api("GET /admin/roles", { query: { q: role, page: rolePage, size: ROLES_SHOWN } })
    const items = await Promise.all(
      roles.items.map(async (role) => ({ role, ancestors: await readAncestors(role) })),
    )
    return { ...roles, items }
  }, [role, rolePage])

  const [listPermissions] = contributed("listPermissions")
  const catalogue = useLoad(
    async () =>
      listPermissions && viewer.can("sys:permission:list")
        ? listPermissions({ q, page, size: PERMISSIONS_SHOWN })
        : null,
    [q, page],
  )

  async function save(): Promise<void> {
    const left = new Map(drafts)
    try {
      for (const [name, { role, changes }] of drafts) {
        await saveChanges(role, changes)
        left.delete(name)
      }
      toast("Permissions saved")
    } finally {
      setDrafts(left)
      columns.reload()
      catalogue.reload()
    }
  }

  function discard(): void {
    setDrafts(new Map())
    columns.reload()
  }

  function show(roles: Page<Column>, listed: Page<Row> | null): VNode {
    const rows = listed ?? pageOf(grantedBy(roles.items), filters, ({ name }) => name, PERMISSIONS_SHOWN)
    const nothing =
      q || role ? <NoMatches /> : <Empty icon="grid" title="Grant a role a permission to see it here" />
    return (
      <>
        {roles.total > 0 && rows.total > 0 ? (
          <Cells columns={roles.items} rows={rows.items} drafts={drafts} onChange={setDrafts} />
        ) : (
          nothing
        )}
        <div class="pagers">
          <Pager page={rows} of="permissions" onTurn={(page) => filters.set({ page })} />
          <Pager page={roles} of="roles" onTurn={(rolePage) => roleFilters.set({ rolePage })} />
        </div>
      </>
    )
  }

  const changeCount = [...drafts.values()].reduce((sum, { changes }) => sum + changes.size, 0)
  const help = viewer.can("sys:role:update")
    ? " Press a cell to grant it, again for own resources only, and again to take it away."
    : ""
  return (
    <Screen title="Grid" about={`Which role has which permission, and how.${help}`}>
      <Card>
        <div class="filters">
          <Search filters={filters} label="Search permissions" />
          <Search filters={roleFilters} label="Search roles" name="role" />
        </div>
        <div class="legend">
          {Object.entries(MARKS).map(([kind, [icon, text]]) => (
            <span key={kind}>
              <span class={`mark ${kind}`}>
                <Icon name={icon} />
              </span>
              {text}
            </span>
          ))}
        </div>
        <Loaded load={columns}>
          {(roles) => <Loaded load={catalogue}>{(listed) => show(roles, listed)}</Loaded>}
        </Loaded>
      </Card>
      {changeCount > 0 && (
        <SaveBar
          summary={`${count(changeCount, "unsaved change")} to ${[...drafts.keys()].join(", ")}`}
          onSave={save}
          onDiscard={discard}
        />
      )}
    </Screen>
  )
}

/** The rows where there is no catalogue, or the viewer may not read it. */
function grantedBy(columns: Column[]): Row[] {
  const roles = columns.flatMap(({ role, ancestors }) => [role, ...ancestors])
  const names = new Set(
    roles.flatMap(({ permissions, ownPermissions }) => [...permissions, ...ownPermissions]),
  )
  return [...names].sort().map((name) => ({ name }))
}

interface CellsProps {
  columns: Column[]
  rows: Row[]
  drafts: Drafts
  onChange(drafts: Drafts): void
}

function Cells({ columns, rows, drafts, onChange }: CellsProps): VNode {
  const viewer = useViewer()
  const mayEdit = viewer.can("sys:role:update")
  const edited = columns.map((column) => {
    const { role, changes } = drafts.get(column.role.name) ?? {
      role: column.role,
      changes: new Map() as Changes,
    }
    return { ...column, role, changes, grants: applyChanges(role, changes) }
  })

  function cell({ role, ancestors, changes, grants }: (typeof edited)[number], permission: string): VNode {
    const { kind, text } = coverageOf(grants, ancestors, permission)
    const levels = mayEdit && !role.inCode ? levelsFor(viewer, role, permission) : []
    const looks = {
      class: `mark ${kind} ${changes.has(permission) ? "changed" : ""}`,
      title: capitalise(text),
      "aria-label": `${role.name}, ${permission}: ${text}`,
      children: <Icon name={MARKS[kind][0]} />,
    }
    function step(): void {
      const level = levels[(levels.indexOf(levelOf(grants, permission)) + 1) % levels.length] ?? "none"
      const next = new Map(drafts).set(role.name, {
        role,
        changes: withChange(role, changes, permission, level),
      })
      onChange(new Map([...next].filter(([, draft]) => draft.changes.size > 0)))
    }
    return (
      <td key={role.name}>
        {levels.length > 1 ? (
          <button type="button" onClick={step} {...looks} />
        ) : (
          <span role="img" {...looks} />
        )}
      </td>
    )
  }

  return (
    <div class="scroller">
      <table class="grid">
        <thead>
          <tr>
            <th scope="col">Permission</th>
            {columns.map(({ role: { name } }) => (
              <th key={name} scope="col">
                <a href={roleLink(name)}>{name}</a>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(({ name, description }) => (
            <tr key={name}>
              <th scope="row" title={description ?? undefined}>
                <code>{name}</code>
              </th>
              {edited.map((column) => cell(column, name))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  )
}
