import type { VNode } from "preact"
import type { Role, UserWithRoles as User } from "../../../generated/api.ts"
import { api } from "../../api/calls.ts"
import { useLocalFilters } from "../../hooks/use-filters.ts"
import { useList } from "../../hooks/use-list.ts"
import { Button } from "../../ui/button.tsx"
import { openDialog } from "../../ui/dialog.tsx"
import { Field } from "../../ui/form.tsx"
import { Card } from "../../ui/layout.tsx"
import { Empty } from "../../ui/states.tsx"
import { ListTable, Search } from "../../ui/table.tsx"
import { useViewer } from "../../viewer.ts"
import { USER_COLUMNS } from "../users/user-list.tsx"

export function Members({ role, onChange }: { role: Role; onChange(): void }): VNode {
  const { can, mayAssign } = useViewer()
  const filters = useLocalFilters()
  const members = useList("GET /admin/users", filters, { query: { role: role.name, size: 10 } })
  const mayChange = can("sys:user:update") && mayAssign(role.name)

  async function setMembership(user: User, isMember: boolean): Promise<void> {
    const params = { id: user.id, role: role.name }
    await api(`${isMember ? "PUT" : "DELETE"} /admin/users/{id}/roles/{role}`, { params })
    members.reload()
    onChange()
  }

  function add(): void {
    openDialog({
      title: `Add a member to ${role.name}`,
      submit: "Add member",
      done: "Member added",
      content: <Field label="Username or e-mail" name="name" required />,
      onSubmit: async ({ name = "" }) => setMembership(await findUser(name.trim()), true),
    })
  }

  function remove(user: User): void {
    openDialog({
      title: `Take ${role.name} from ${user.username}?`,
      text: "They keep their other roles.",
      submit: "Remove",
      danger: true,
      done: "Member removed",
      onSubmit: () => setMembership(user, false),
    })
  }

  return (
    <Card
      title="Members"
      about="Those who hold this role directly."
      actions={
        <>
          <Search filters={filters} label="Search members" />
          {mayChange && (
            <Button icon="plus" onClick={add}>
              Add member
            </Button>
          )}
        </>
      }
    >
      <ListTable
        list={members}
        empty={<Empty icon="user" title="Nobody holds this role" />}
        columns={{
          ...USER_COLUMNS,
          Actions: (user) =>
            mayChange &&
            user.roles.every(mayAssign) && (
              <Button kind="quiet danger" label={`Remove ${user.username}`} onClick={() => remove(user)}>
                Remove
              </Button>
            ),
        }}
      />
    </Card>
  )
}

async function findUser(name: string): Promise<User> {
  const { items, total } = await api("GET /admin/users", { query: { q: name, size: 200 } })
  const isNamed = ({ username, email }: User): boolean =>
    [username, email].some((known) => known?.toLowerCase() === name.toLowerCase())
  const found = items.find(isNamed)
  if (found) return found
  throw new Error(
    total > items.length
      ? "Too many names hold that text. Give the role from the user's own page."
      : `There is no user "${name}".`,
  )
}
