import type { VNode } from "preact"
import {
  Card,
  Empty,
  GrantName,
  ListTable,
  RoleChain,
  Search,
  useList,
  useLocalFilters,
} from "../../../console/kit.ts"

export function EffectivePermissions({ id }: { id: string }): VNode {
  const filters = useLocalFilters()
  const grants = useList("GET /admin/users/{id}/permissions", filters, {
    params: { id },
    query: { size: 10 },
  })
  return (
    <Card title="Effective permissions" actions={<Search filters={filters} label="Search permissions" />}>
      <ListTable
        list={grants}
        columns={{
          Permission: (grant) => <GrantName {...grant} />,
          "Comes from": ({ roles }) => <RoleChain roles={roles} />,
        }}
        empty={<Empty icon="shield" title="No role of this user grants anything" />}
      />
    </Card>
  )
}
