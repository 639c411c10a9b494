import type { VNode } from "preact"
import { useLocation } from "preact-iso/router"
import type { UserWithRoles as User } from "../../../generated/api.ts"
import { api } from "../../api/calls.ts"
import { useAddressFilters } from "../../hooks/use-filters.ts"
import { useList } from "../../hooks/use-list.ts"
import { userLink } from "../../page.ts"
import { place } from "../../places.tsx"
import { Button } from "../../ui/button.tsx"
import { openDialog } from "../../ui/dialog.tsx"
import { Field } from "../../ui/form.tsx"
import { Card, Screen } from "../../ui/layout.tsx"
import { pickedRoles, RolePicker } from "../../ui/role-picker.tsx"
import { Empty } from "../../ui/states.tsx"
import { type Columns, ListTable, Search, Select } from "../../ui/table.tsx"
import { Badge, Person, RoleNames, When } from "../../ui/values.tsx"
import { useViewer } from "../../viewer.ts"
import { PasswordToHandOver } from "./user-dialogs.tsx"

export const USER_COLUMNS: Columns<User> = {
  User: (user) => <Person user={user} href={userLink(user.id)} />,
  "E-mail": ({ email }) => email,
  Roles: ({ roles }) => <RoleNames names={roles} />,
  Status: (user) => <Status user={user} />,
  Created: ({ createdAt }) => <When at={createdAt} />,
}

export function Status({ user }: { user: User }): VNode {
  return user.status === "locked" ? <Badge tone="bad">Locked</Badge> : <Badge tone="good">Active</Badge>
}

export function UserList(): VNode {
  const { can } = useViewer()
  const { route } = useLocation()
  const filters = useAddressFilters()
  const users = useList("GET /admin/users", filters)

  function create(): void {
    openDialog({
      title: "New user",
      submit: "Create user",
      done: "User created",
      content: (
        <>
          <Field label="Username" name="username" required />
          <Field label="Display name (optional)" name="displayName" />
          <Field label="E-mail (optional)" name="email" type="email" />
          <PasswordToHandOver label="Password" />
          <RolePicker legend="Roles" />
        </>
      ),
      async onSubmit(values) {
        const { id } = await api("POST /admin/users", {
          body: {
            username: values.username ?? "",
            password: values.password ?? "",
            mustChangePassword: Boolean(values.mustChangePassword),
            displayName: values.displayName || null,
            email: values.email || null,
            roles: pickedRoles(values),
          },
        })
        route(userLink(id))
      },
    })
  }

  return (
    <Screen
      title="Users"
      about="Everyone who can sign in."
      actions={
        can("sys:user:add") && (
          <>
            {place("usersAction", { onChange: users.reload })}
            <Button kind="primary" icon="plus" onClick={create}>
              New user
            </Button>
          </>
        )
      }
    >
      <Card>
        <div class="filters">
          <Search filters={filters} label="Search users" />
          <Search filters={filters} label="Exact role name" name="role" />
          <Select
            filters={filters}
            label="Status"
            name="status"
            options={{ "": "Any status", active: "Active", locked: "Locked" }}
          />
        </div>
        <ListTable list={users} columns={USER_COLUMNS} empty={<Empty icon="user" title="No users yet" />} />
      </Card>
    </Screen>
  )
}
