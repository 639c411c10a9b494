import { readRoles } from "../authz/code-roles.ts"
import type { RequestContext } from "../context.ts"
import { type RoleRef, selectRoleIds } from "../db/roles.ts"
import { misconfigured } from "../errors.ts"
import { foldName } from "../names.ts"

/** The roles that registering gives. Throws if one does not exist. */
export async function findDefaultRoles(ctx: RequestContext): Promise<RoleRef[]> {
  const { defaultRoles } = ctx.settings
  const [roles] = await readRoles(ctx, [selectRoleIds(ctx.store.db, defaultRoles)])
  const missing = defaultRoles.find(
    (wanted) => !roles.some(({ name }) => foldName(name) === foldName(wanted)),
  )
  if (missing) throw misconfigured("DEFAULT_ROLES", `there is no role "${missing}"`)
  return roles
}
