import type { VNode } from "preact"
import type { AuditEntry } from "../../../generated/api.ts"
import { api } from "../../api/calls.ts"
import type { Answer } from "../../api/routes.ts"
import { count } from "../../format.ts"
import { type Filters, useAddressFilters } from "../../hooks/use-filters.ts"
import { useLoad } from "../../hooks/use-load.ts"
import { download, type Query } from "../../page.ts"
import { contributed } from "../../places.tsx"
import { Button } from "../../ui/button.tsx"
import { Card, Screen } from "../../ui/layout.tsx"
import { Loaded } from "../../ui/states.tsx"
import { NoMatches, Search, Select } from "../../ui/table.tsx"
import { toast } from "../../ui/toast.tsx"
import { AuditTable } from "./audit-table.tsx"
import { toCsv } from "./csv.ts"

type AuditPage = Answer<"GET /admin/audit">

const actions = (): Record<string, string> => ({
  "": "Any action",
  login: "Logins",
  "login.failure": "Failed logins",
  session: "Sessions",
  user: "Users",
  role: "Roles",
  permission: "Permissions",
  rule: "Rules",
  password: "Passwords",
  ...Object.assign({}, ...contributed("auditActions")),
  signingKey: "Signing keys",
  secret: "Secrets",
  setup: "Setup",
})

const EXPORTED_COLUMNS = [
  "at",
  "action",
  "actor",
  "actorId",
  "target",
  "targetId",
  "address",
  "requestId",
  "before",
  "after",
] as const
const MOST_EXPORTED = 50_000

export function AuditLog(): VNode {
  const filters = useAddressFilters()
  const { values } = filters
  const page = useLoad(() => readPage(values, 25), [values])
  const isFiltered = Object.values(values).some(Boolean)

  return (
    <Screen
      title="Audit log"
      about="Every change and login, newest first."
      actions={<Button onClick={() => exportCsv(values)}>Export CSV</Button>}
    >
      <Card>
        <div class="filters">
          <Search filters={filters} label="Search the log" />
          <Search filters={filters} label="By (exact name)" name="actor" />
          <Search filters={filters} label="Target (exact name)" name="target" />
        </div>
        <div class="filters">
          <Select filters={filters} label="Action" name="action" options={actions()} />
          <Day filters={filters} label="From" name="from" />
          <Day filters={filters} label="To" name="to" />
        </div>
        <Loaded load={page}>
          {({ items, nextCursor }) => (
            <>
              {items.length === 0 && isFiltered ? <NoMatches /> : <AuditTable entries={items} />}
              {(nextCursor || values.cursor) && (
                <div class="pager">
                  <Button disabled={!values.cursor} onClick={() => filters.set({})}>
                    Newest
                  </Button>
                  <Button disabled={!nextCursor} onClick={() => filters.set({ cursor: nextCursor })}>
                    Older
                  </Button>
                </div>
              )}
            </>
          )}
        </Loaded>
      </Card>
    </Screen>
  )
}

function Day({ filters, label, name }: { filters: Filters; label: string; name: string }): VNode {
  return (
    <label class="day">
      {label}
      <input
        type="date"
        max="9999-12-31"
        value={filters.values[name] ?? ""}
        onChange={(event) => filters.set({ [name]: event.currentTarget.value })}
      />
    </label>
  )
}

/** Days are the viewer's own, and both ends are included. */
function readPage({ from, to, ...query }: Query, size: number): Promise<AuditPage> {
  const instant = (day: Query[string], time: string): string | null => new Date(`${day}T${time}`).toJSON()
  return api("GET /admin/audit", {
    query: {
      ...query,
      size,
      from: from && instant(from, "00:00"),
      to: to && instant(to, "23:59:59.999"),
    },
  })
}

async function exportCsv(query: Query): Promise<void> {
  const entries: AuditEntry[] = []
  let cursor: string | null = null
  do {
    const { items, nextCursor }: AuditPage = await readPage({ ...query, cursor }, 200)
    entries.push(...items)
    cursor = nextCursor
  } while (cursor && entries.length < MOST_EXPORTED)
  download("audit-log.csv", "text/csv", toCsv(entries, EXPORTED_COLUMNS))
  const exported = count(entries.length, "row")
  if (cursor) toast(`Only the newest ${exported} were exported. Narrow the dates to get the rest.`, "bad")
  else toast(`Exported ${exported}`)
}
