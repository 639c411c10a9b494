import type { Role } from "../db/roles.ts"
import { PortcullisError } from "../errors.ts"
import { compilePermissions, impliesEverything, type PermissionSet } from "../shiro/index.ts"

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
  const { roles, permissions, ownPermissions } = resolved
  try {
    // Nothing adds to `*`, so nothing that others put in an administrator's roles can pass a limit or slow a check.
    const everything = permissions.find((grant) => grant.includes("*") && impliesEverything(grant))
    const anywhere = compilePermissions(everything ? [everything] : permissions)
    const own = compilePermissions(everything ? [] : ownPermissions)
    return { resolved, roles: new Set(roles), anywhere, own }
  } catch (cause) {
    // Each role was within its limits when it was saved. Their sum may not be.
    throw new PortcullisError(
      "misconfigured",
      `This user's roles add up to too much. ${(cause as Error).message}`,
    )
  }
}

export const NO_GRANTS: Grants = compileGrants(resolveRoles([]))

/** An upper estimate of the heap that compiled permissions take. */
export function compiledBytes(permissions: readonly string[]): number {
  return permissions.reduce((bytes, permission) => bytes + 160 + 6 * permission.length, 2500)
}
