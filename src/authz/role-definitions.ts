import { misconfigured } from "../errors.ts"
import * as field from "../input/fields.ts"
import { isPlainObject, validated } from "../input/validate.ts"
import { LIMITS } from "../limits.ts"
import { foldName } from "../names.ts"
import type { RoleDefinition } from "../types/user.ts"
import { refuseOddGrants } from "./role-edit.ts"

/** Holds the roles in code to the rules for stored ones, when the app is built. */
export function checkRoleDefinitions(roles: Readonly<Record<string, RoleDefinition>>): void {
  const entries = Object.entries(roles)
  if (Array.isArray(roles)) throw misconfigured("roles", "must be an object, with each role under its name")
  if (entries.length > LIMITS.rolesInCode)
    throw misconfigured("roles", `may declare at most ${LIMITS.rolesInCode}`)
  const schema = field.roleInput()
  const parents = new Map<string, string[]>()
  for (const [name, definition] of entries) {
    try {
      if (!isPlainObject(definition)) throw new Error("must be an object, such as { permissions: [] }")
      const role = validated(schema, { ...definition, name })
      if (role.name !== name) throw new Error("its name must not start or end with a space")
      if (parents.has(foldName(name))) throw new Error("another role has that name, in another letter case")
      const { permissions = [], ownPermissions = [] } = definition as RoleDefinition
      refuseOddGrants("permissions", permissions)
      refuseOddGrants("ownPermissions", ownPermissions)
      parents.set(foldName(name), role.inherits ?? [])
    } catch (error) {
      throw misconfigured(`roles.${name}`, (error as Error).message.replace(/\.$/, ""))
    }
  }
  for (const [name] of entries) checkInheritance(parents, name)
}

function checkInheritance(parents: ReadonlyMap<string, string[]>, name: string): void {
  const reached = new Set(parents.get(foldName(name)))
  for (const parent of reached) {
    const next = parents.get(foldName(parent))
    if (!next) throw misconfigured(`roles.${name}`, `it inherits "${parent}", which is not declared in code`)
    if (foldName(parent) === foldName(name))
      throw misconfigured(`roles.${name}`, "it inherits from itself, in a cycle")
    for (const each of next) reached.add(each)
  }
}
