import type { VNode } from "preact"
import { useState } from "preact/hooks"
import type { Role } from "../../../generated/api.ts"
import { lintPermission } from "../../../shiro/index.ts"
import type { Grants } from "../../api/routes.ts"
import { count } from "../../format.ts"
import { useLocalFilters } from "../../hooks/use-filters.ts"
import { pageOf } from "../../hooks/use-list.ts"
import { Button } from "../../ui/button.tsx"
import { Choice, Field, Form, type Values } from "../../ui/form.tsx"
import { Card } from "../../ui/layout.tsx"
import { SaveBar } from "../../ui/save-bar.tsx"
import { Empty } from "../../ui/states.tsx"
import { PagedTable, Search } from "../../ui/table.tsx"
import { toast } from "../../ui/toast.tsx"
import type { Grant } from "../../ui/values.tsx"
import { Badge, GrantName } from "../../ui/values.tsx"
import { useViewer } from "../../viewer.ts"
import { applyChanges, type Changes, type Level, levelsFor, saveChanges, withChange } from "./grants.ts"

export function listGrants({ permissions, ownPermissions }: Grants): Grant[] {
  return [
    ...permissions.map((permission) => ({ permission, own: false })),
    ...ownPermissions.map((permission) => ({ permission, own: true })),
  ]
}

interface RoleGrantsProps {
  role: Role
  onSaved(role: Role): void
  onDiscard(): void
}

export function RoleGrants({ role, onSaved, onDiscard }: RoleGrantsProps): VNode {
  const viewer = useViewer()
  const mayEdit = viewer.can("sys:role:update") && !role.inCode
  const filters = useLocalFilters()
  const [changes, setChanges] = useState<Changes>(new Map())
  const change = (permission: string, level: Level): void =>
    setChanges(withChange(role, changes, permission, level))

  function add(values: Values, form: HTMLFormElement): void {
    const permission = values.permission?.trim() ?? ""
    const level = values.own ? "own" : "granted"
    const message =
      lintPermission(permission) ??
      (!levelsFor(viewer, role, permission).includes(level) && "You can grant only what you hold.")
    if (message) throw Object.assign(new Error(message), { fields: [{ path: "permission", message }] })
    change(permission, level)
    filters.set({ q: "" })
    form.reset()
  }

  async function save(): Promise<void> {
    onSaved(await saveChanges(role, changes))
    setChanges(new Map())
    toast("Permissions saved")
  }

  function discard(): void {
    setChanges(new Map())
    onDiscard()
  }

  return (
    <>
      <Card title="Permissions" actions={<Search filters={filters} label="Search permissions" />}>
        {mayEdit && (
          <Form class="inline" submit="Add" onSubmit={add}>
            <Field
              label="Permission to add"
              name="permission"
              placeholder="order:view or order:*"
              code
              required
            />
            <Choice label="Own resources only" name="own" />
          </Form>
        )}
        <PagedTable
          page={pageOf(listGrants(applyChanges(role, changes)), filters, ({ permission }) => permission)}
          filters={filters}
          empty={<Empty icon="shield" title="This role grants nothing itself" />}
          columns={{
            Permission: (grant) => (
              <span class="chips">
                <GrantName {...grant} />
                {changes.has(grant.permission) && <Badge>Unsaved</Badge>}
              </span>
            ),
            Actions: ({ permission }) =>
              mayEdit && (
                <Button
                  kind="quiet danger"
                  label={`Remove ${permission}`}
                  onClick={() => change(permission, "none")}
                >
                  Remove
                </Button>
              ),
          }}
        />
      </Card>
      {changes.size > 0 && (
        <SaveBar summary={count(changes.size, "unsaved change")} onSave={save} onDiscard={discard} />
      )}
    </>
  )
}
