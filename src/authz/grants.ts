import type { Role } from "../db/roles.ts"
import { compilePermissions, type PermissionSet } from "../shiro/index.ts"

/** What a set of roles comes to once inheritance is followed. This is the form KV holds. */
export interface ResolvedRoles {
  roles: string[]
  permissions: string[]
  ownPermissions: string[]
  requiresMfa: boolean
}

export interface Grants {
  readonly resolved: ResolvedRoles
  readonly roles: ReadonlySet<string>
  readonly anywhere: PermissionSet
  readonly own: PermissionSet
}

export function resolveRoles(roles: readonly Role[]): ResolvedRoles {
  const union = (pick: (role: Role) => string | string[]): string[] =>
    [...new Set(roles.flatMap(pick))].sort()
  return {
    roles: union((role) => role.name),
    permissions: union((role) => role.permissions),
    ownPermissions: union((role) => role.ownPermissions),
    requiresMfa: roles.some((role) => role.requiresMfa),
  }
}

export function compileGrants(resolved: ResolvedRoles): Grants {
  // One list serves every holder of these roles, so no handler may sort or extend it.
  Object.freeze(resolved.roles)
  return {
    resolved,
    roles: new Set(resolved.roles),
    anywhere: compilePermissions(resolved.permissions),
    own: compilePermissions(resolved.ownPermissions),
  }
}

export const NO_GRANTS: Grants = compileGrants(resolveRoles([]))

/** An upper estimate of the heap that compiled permissions take. */
export function compiledBytes(permissions: readonly string[]): number {
  return permissions.reduce((bytes, permission) => bytes + 160 + 6 * permission.length, 500)
}
