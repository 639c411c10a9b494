import type { VNode } from "preact"
import { useLocation } from "preact-iso/router"
import { api } from "../../api/calls.ts"
import { lines } from "../../format.ts"
import { useAddressFilters } from "../../hooks/use-filters.ts"
import { useList } from "../../hooks/use-list.ts"
import { roleLink } from "../../page.ts"
import { Button } from "../../ui/button.tsx"
import { openDialog } from "../../ui/dialog.tsx"
import { Field } from "../../ui/form.tsx"
import { Card, Screen } from "../../ui/layout.tsx"
import { Empty } from "../../ui/states.tsx"
import { ListTable, Search } from "../../ui/table.tsx"
import { Badge, Codes, RoleNames } from "../../ui/values.tsx"
import { useViewer } from "../../viewer.ts"
import { RoleFields, roleFieldsIn } from "./role-fields.tsx"

export function RoleList(): VNode {
  const { can } = useViewer()
  const { route } = useLocation()
  const filters = useAddressFilters()
  const roles = useList("GET /admin/roles", filters)

  function create(): void {
    openDialog({
      title: "New role",
      submit: "Create role",
      done: "Role created",
      content: (
        <>
          <Field
            label="Name"
            name="name"
            hint="Rules and code refer to it, so it cannot change later."
            required
          />
          <Field
            label="Permissions"
            name="permissions"
            hint="One to a line. Wildcards work, as in order:*."
            rows={3}
            code
          />
          <RoleFields />
        </>
      ),
      async onSubmit(values) {
        const { name } = await api("POST /admin/roles", {
          body: {
            name: values.name ?? "",
            permissions: lines(values.permissions),
            ...roleFieldsIn(values),
          },
        })
        route(roleLink(name))
      },
    })
  }

  return (
    <Screen
      title="Roles"
      about="Named sets of permissions that users hold."
      actions={
        can("sys:role:add") && (
          <Button kind="primary" icon="plus" onClick={create}>
            New role
          </Button>
        )
      }
    >
      <Card>
        <div class="filters">
          <Search filters={filters} label="Search roles" />
        </div>
        <ListTable
          list={roles}
          empty={<Empty icon="shield" title="No roles yet" />}
          columns={{
            Role: ({ name, description, requiresMfa, inCode, problem }) => (
              <>
                <span class="chips">
                  <a href={roleLink(name)}>
                    <strong>{name}</strong>
                  </a>
                  {requiresMfa && <Badge>Second factor</Badge>}
                  {inCode && <Badge>In code</Badge>}
                  {problem && <Badge tone="warn">Needs attention</Badge>}
                </span>
                <span class="hint">{description}</span>
              </>
            ),
            Grants: ({ permissions, ownPermissions }) => (
              <Codes of={[...permissions, ...ownPermissions.map((permission) => `${permission} (own)`)]} />
            ),
            Inherits: ({ inherits }) => <RoleNames names={inherits} />,
            Members: ({ memberCount }) => memberCount.toLocaleString(),
          }}
        />
      </Card>
    </Screen>
  )
}
