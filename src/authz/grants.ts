import type { Role } from "../db/roles.ts"
import { PortcullisError } from "../errors.ts"
import { compilePermissions, impliesEverything, type PermissionSet } from "../shiro/index.ts"

/** A role without what it inherits. KV holds a list of these for each set of roles, with every ancestor. */
export type RoleGrants = Pick<Role, "name" | "inCode" | "requiresMfa" | "permissions" | "ownPermissions">

export type GrantLists = Pick<Role, "permissions" | "ownPermissions">

/** The grants of one role, or of several. Every set of roles that has them shares one. */
export interface CompiledGrants extends GrantLists {
  readonly anywhere: Pick<PermissionSet, "permits">
  readonly own: Pick<PermissionSet, "permits">
}

/** What a set of roles comes to. */
export interface Grants extends Pick<CompiledGrants, "anywhere" | "own"> {
  /** Sorted. */
  readonly roles: readonly string[]
  readonly requiresMfa: boolean
  readonly parts: readonly CompiledGrants[]
}

/** A check asks each part in turn, and only a part is held to the limits on a set's size. So more is compiled as one. */
const MOST_APART = { roles: 32, bytes: 12_000_000 }

const everythingIn = (grants: readonly string[]): string | undefined =>
  grants.find((grant) => grant.includes("*") && impliesEverything(grant))

const union = (lists: string[][]): string[] => [...new Set(lists.flat())].sort()

/** Every grant of these roles or parts, once and sorted. */
export function listGrants(parts: readonly GrantLists[]): GrantLists {
  return {
    permissions: union(parts.map((part) => part.permissions)),
    ownPermissions: union(parts.map((part) => part.ownPermissions)),
  }
}

/** `compile` is asked for each part, so that it can give one that it has already. */
export function combineGrants(roles: readonly RoleGrants[], compile = compileGrants): Grants {
  const granting = roles.filter((role) => role.permissions.length + role.ownPermissions.length > 0)
  const areApart =
    granting.length > 0 &&
    granting.length <= MOST_APART.roles &&
    bytesOf(granting) <= MOST_APART.bytes &&
    !granting.some((role) => everythingIn(role.permissions))
  const parts = areApart ? granting.map((role) => compile([role])) : [compile(granting)]
  return {
    // One list serves every holder of these roles, so no handler may sort or extend it.
    roles: Object.freeze(union([roles.map(({ name }) => name)])),
    requiresMfa: roles.some((role) => role.requiresMfa),
    parts,
    anywhere: anyOf(parts, "anywhere"),
    own: anyOf(parts, "own"),
  }
}

/** Apart from `combineGrants`, so that this closure does not keep that one's rows, and its caller's request, alive. */
function anyOf(parts: readonly CompiledGrants[], kind: "anywhere" | "own"): Grants["own"] {
  return { permits: (wanted) => parts.some((part) => part[kind].permits(wanted)) }
}

export function compileGrants(roles: readonly RoleGrants[]): CompiledGrants {
  const lists = listGrants(roles)
  try {
    // Nothing adds to `*`, so nothing that others put in an administrator's roles can pass a limit or slow a check.
    const everything = everythingIn(lists.permissions)
    const anywhere = compilePermissions(everything ? [everything] : lists.permissions)
    return { ...lists, anywhere, own: compilePermissions(everything ? [] : lists.ownPermissions) }
  } catch (cause) {
    // Each role was within its limits when it was saved. Their sum may not be.
    throw new PortcullisError(
      "misconfigured",
      `This user's roles add up to too much. ${(cause as Error).message}`,
    )
  }
}

export const NO_GRANTS: Grants = combineGrants([])

/** An upper estimate of the heap that compiled permissions take. */
export function compiledBytes(permissions: readonly string[]): number {
  return permissions.reduce((bytes, permission) => bytes + 160 + 6 * permission.length, 2500)
}

export function bytesOf(parts: readonly GrantLists[]): number {
  return compiledBytes(parts.flatMap((part) => [...part.permissions, ...part.ownPermissions]))
}
