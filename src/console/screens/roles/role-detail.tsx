import type { VNode } from "preact"
import { useLocation } from "preact-iso/router"
import type { Role } from "../../../generated/api.ts"
import { api, hasCode } from "../../api/calls.ts"
import { count } from "../../format.ts"
import { useLocalFilters } from "../../hooks/use-filters.ts"
import { pageOf } from "../../hooks/use-list.ts"
import { useLoad } from "../../hooks/use-load.ts"
import { link } from "../../page.ts"
import { Button } from "../../ui/button.tsx"
import { openDialog } from "../../ui/dialog.tsx"
import { Card, Facts, Screen } from "../../ui/layout.tsx"
import { Empty, Loaded, Notice } from "../../ui/states.tsx"
import { PagedTable, Search } from "../../ui/table.tsx"
import { GrantName, RoleNames } from "../../ui/values.tsx"
import { useViewer } from "../../viewer.ts"
import { asShown, readAncestors } from "./grants.ts"
import { Members } from "./members.tsx"
import { RoleFields, roleFieldsIn } from "./role-fields.tsx"
import { listGrants, RoleGrants } from "./role-grants.tsx"

export function RoleDetail({ id: name }: { id: string }): VNode {
  const { can, mayAssign } = useViewer()
  const { route } = useLocation()
  const load = useLoad(() => api("GET /admin/roles/{name}", { params: { name } }))
  const shown = load.data

  function showLatest(error: Error): never {
    if (hasCode(error, "conflict")) load.reload()
    throw error
  }

  function edit(role: Role): void {
    openDialog({
      title: `Edit ${role.name}`,
      submit: "Save",
      done: "Saved",
      content: <RoleFields role={role} />,
      onSubmit: (values) =>
        api("PATCH /admin/roles/{name}", { ...asShown(role), body: roleFieldsIn(values) }).then(
          load.set,
          showLatest,
        ),
    })
  }

  function remove(role: Role): void {
    openDialog({
      title: `Delete ${role.name}?`,
      text: `It is taken from ${count(role.memberCount, "member")} and from any role that inherits it. This cannot be undone.`,
      submit: "Delete",
      danger: true,
      done: "Role deleted",
      onSubmit: () =>
        api("DELETE /admin/roles/{name}", asShown(role)).then(() => route(link("/roles")), showLatest),
    })
  }

  function adopt(role: Role): void {
    openDialog({
      title: `Hand ${role.name} over to the code?`,
      text: `It keeps its ${count(role.memberCount, "member")}. What it grants now is replaced by what the code declares.`,
      submit: "Hand over",
      danger: true,
      done: "The code now defines this role",
      onSubmit: () => api("POST /admin/roles/{name}/adopt", { params: role }).then(load.set),
    })
  }

  const actions = shown && !shown.inCode && (
    <>
      {can("sys:role:update") && shown.clashes && (
        <Button onClick={() => adopt(shown)}>Hand over to the code</Button>
      )}
      {can("sys:role:update") && <Button onClick={() => edit(shown)}>Edit</Button>}
      {can("sys:role:delete") && mayAssign(shown.name) && (
        <Button kind="danger" onClick={() => remove(shown)}>
          Delete
        </Button>
      )}
    </>
  )

  return (
    <Screen
      title={shown?.name ?? name}
      about={shown?.description}
      back={["Roles", link("/roles")]}
      actions={actions}
    >
      <Loaded load={load}>
        {(role) => (
          <>
            {role.inCode && (
              <Notice>This role is declared in the app's code, and can be changed only there.</Notice>
            )}
            {role.problem && <Notice tone="warn">{role.problem}</Notice>}
            <Card>
              <Facts
                of={{
                  "Inherits from": <RoleNames names={role.inherits} most={50} />,
                  "Second factor": role.requiresMfa ? "Required" : "Not required",
                }}
              />
            </Card>
            <RoleGrants role={role} onSaved={load.set} onDiscard={load.reload} />
            {role.inherits.length > 0 && <Inherited role={role} />}
            {can("sys:user:list") && <Members role={role} onChange={load.reload} />}
          </>
        )}
      </Loaded>
    </Screen>
  )
}

function Inherited({ role }: { role: Role }): VNode {
  const filters = useLocalFilters()
  const grants = useLoad(async () => {
    const ancestors = await readAncestors(role)
    return ancestors.flatMap((ancestor) =>
      listGrants(ancestor).map((grant) => ({ ...grant, from: ancestor.name })),
    )
  }, [role.inherits])
  return (
    <Card title="Inherited permissions" actions={<Search filters={filters} label="Search inherited" />}>
      <Loaded load={grants}>
        {(all) => (
          <PagedTable
            page={pageOf(all, filters, ({ permission }) => permission)}
            filters={filters}
            columns={{
              Permission: (grant) => <GrantName {...grant} />,
              From: ({ from }) => <RoleNames names={[from]} />,
            }}
            empty={<Empty icon="shield" title="The inherited roles grant nothing" />}
          />
        )}
      </Loaded>
    </Card>
  )
}
