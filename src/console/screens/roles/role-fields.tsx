import type { VNode } from "preact"
import type { Role } from "../../../generated/api.ts"
import { Choice, Field, type Values } from "../../ui/form.tsx"
import { pickedRoles, RolePicker } from "../../ui/role-picker.tsx"

/** What a role has beside its name and grants. */
export function RoleFields({ role }: { role?: Role }): VNode {
  return (
    <>
      <Field label="Description" name="description" initial={role?.description} rows={2} />
      <RolePicker legend="Inherits from" initial={role?.inherits} except={role?.name} />
      <Choice
        label="Requires a second factor"
        name="requiresMfa"
        hint="Holders can do nothing until they have set one up."
        initial={role?.requiresMfa}
      />
    </>
  )
}

export function roleFieldsIn(values: Values): Pick<Role, "description" | "inherits" | "requiresMfa"> {
  return {
    description: values.description || null,
    inherits: pickedRoles(values),
    requiresMfa: Boolean(values.requiresMfa),
  }
}
