import type { VNode } from "preact"
import {
  api,
  Badge,
  Card,
  Codes,
  Empty,
  Loaded,
  PagedTable,
  pageOf,
  Screen,
  Search,
  Select,
  useAddressFilters,
  useLoad,
} from "../../../console/kit.ts"

const OWNERS = { "": "All routes", app: "The app's", portcullis: "Portcullis's own" }

export function Routes(): VNode {
  const filters = useAddressFilters()
  const directory = useLoad(() => api("GET /admin/routes"))
  const { owner } = filters.values
  return (
    <Screen title="Routes" about="Each route with its guards. The app's routes must pass the rules first.">
      <Card>
        <div class="filters">
          <Search filters={filters} label="Search routes and guards" />
          <Select filters={filters} label="Owner" name="owner" options={OWNERS} />
        </div>
        <Loaded load={directory}>
          {({ items }) => (
            <PagedTable
              page={pageOf(
                items.filter(({ builtIn }) => !owner || builtIn === (owner === "portcullis")),
                filters,
                ({ method, path, guards }) => [method, path, ...guards].join(" "),
                20,
              )}
              filters={filters}
              empty={<Empty icon="route" title="No routes" />}
              columns={{
                Route: ({ method, path }) => (
                  <span class="chips">
                    <Badge>{method}</Badge>
                    <span class="code">{path}</span>
                  </span>
                ),
                Guards: ({ guards }) => <Codes of={guards} most={10} />,
                Owner: ({ builtIn }) => (builtIn ? "Portcullis" : "The app"),
              }}
            />
          )}
        </Loaded>
      </Card>
    </Screen>
  )
}
