import type { RequestContext } from "../context.ts"
import type { Role, RoleRef, RoleWithMembers } from "../db/roles.ts"
import { selectRoleIds, selectRoles, selectRolesWithAncestors } from "../db/roles.ts"
import { invalidFields, PortcullisError } from "../errors.ts"
import { foldName } from "../names.ts"
import { asDeclared, readRoles, withCodeRoles } from "./code-roles.ts"

export async function findRole(ctx: RequestContext, name: string): Promise<RoleWithMembers> {
  const [[role]] = await readRoles(ctx, [selectRoles(ctx.store.db, [name])])
  if (!role) throw noSuchRole(name)
  return asDeclared(ctx, role)
}

export async function findRoleId(ctx: RequestContext, name: string): Promise<RoleRef> {
  const [[role]] = await readRoles(ctx, [selectRoleIds(ctx.store.db, [name])])
  if (!role) throw noSuchRole(name)
  return role
}

/** Looks roles up by name, in any letter case. `path` is the field to blame for one that does not exist. */
export async function findRoleIds(
  ctx: RequestContext,
  names: readonly string[],
  path: string,
): Promise<RoleRef[]> {
  if (names.length === 0) return []
  const [found] = await readRoles(ctx, [selectRoleIds(ctx.store.db, names)])
  const known = new Set(found.map(({ name }) => foldName(name)))
  const problems = names.flatMap((name, position) =>
    known.has(foldName(name)) ? [] : { path: `${path}.${position}`, message: `there is no role "${name}"` },
  )
  if (problems.length > 0) throw invalidFields(problems)
  return found
}

/** The named roles and all that they inherit. */
export async function findWithAncestors(ctx: RequestContext, names: readonly string[]): Promise<Role[]> {
  const [roles] = await readRoles(ctx, [selectRolesWithAncestors(ctx.store.db, names)])
  return withCodeRoles(ctx, roles)
}

function noSuchRole(name: string): PortcullisError {
  return new PortcullisError("not_found", `There is no role "${name}".`)
}
