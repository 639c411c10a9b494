import { Buffer } from "node:buffer"
import type { RequestContext } from "../context.ts"
import { insertEntries, permissionKey } from "../db/permissions.ts"
import * as table from "../db/roles.ts"
import type { Db, Statement } from "../db/statement.ts"
import { invalidField, invalidFields } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { lintPermission } from "../shiro/index.ts"
import { checkUsable } from "./code-roles.ts"
import { checkMayEditRole } from "./delegation.ts"
import { findRoleIds } from "./find-roles.ts"
import { without } from "./races.ts"
import type { KnownSubject } from "./subject.ts"

type Role = table.RoleWithMembers
export type RoleEdit = Partial<Pick<Role, "description" | "requiresMfa" | "inherits" | GrantList>>

type GrantList = (typeof GRANT_LISTS)[number]

export const GRANT_LISTS = ["permissions", "ownPermissions"] as const

/** Statements that give a role permissions and list them in the catalogue. */
export function granting(db: Db, roleId: string, permissions: readonly string[], own = false): Statement[] {
  const grants = permissions.map((permission) => ({ roleId, permission, own }))
  const entries = permissions.map((name) => ({ name }))
  return [...table.insertGrants(db, grants), ...insertEntries(db, entries)]
}

/** Checks an edit against the delegation rules, and gives the role it leads to with the writes that get there. */
export async function planEdit(
  ctx: RequestContext,
  actor: KnownSubject,
  before: Role,
  edit: RoleEdit,
): Promise<{ role: Role; statements: Statement[] }> {
  const { db } = ctx.store
  const role: Role = {
    ...before,
    description: edit.description === undefined ? before.description : edit.description,
    requiresMfa: edit.requiresMfa ?? before.requiresMfa,
    inCode: false,
    revision: crypto.randomUUID(),
    updatedAt: ctx.now(),
  }
  const statements: Statement[] = []

  for (const list of GRANT_LISTS) {
    const wanted = edit[list]
    if (!wanted) continue
    const own = list === "ownPermissions"
    refuseOddGrants(list, wanted, before[list])
    role[list] = [...new Map(wanted.map((grant) => [permissionKey(grant), grant])).values()].sort()
    statements.push(table.deleteGrants(db, role.id, own, without(before[list], role[list])))
    statements.push(...granting(db, role.id, without(role[list], before[list]), own))
  }

  if (edit.inherits) {
    const parents = await findRoleIds(ctx, edit.inherits, "inherits")
    checkUsable(
      ctx,
      parents.filter(({ name }) => !before.inherits.includes(name)),
    )
    role.inherits = parents.map(({ name }) => name).sort()
    const links = parents.map(({ id }) => ({ roleId: role.id, parentId: id }))
    statements.push(
      table.deleteParents(db, role.id),
      table.insertParents(db, links),
      table.guardNoCycle(db, role),
    )
  }
  checkRoleSize(role)
  checkMayEditRole(actor, before, role)
  return { role, statements }
}

/** Grants already held are let through, so that a role imported with odd ones can still be edited. */
export function refuseOddGrants(path: string, grants: readonly string[], held: readonly string[] = []): void {
  const accepted = new Set(held)
  const problems = grants.flatMap((grant, position) => {
    const message = accepted.has(grant) ? undefined : lintPermission(grant)
    return message ? { path: `${path}.${position}`, message } : []
  })
  if (problems.length > 0) throw invalidFields(problems)
}

export function checkRoleSize({ name, permissions, ownPermissions }: table.Role): void {
  if (Buffer.byteLength(JSON.stringify([permissions, ownPermissions])) <= LIMITS.grantBytesPerRole) return
  throw invalidField(
    "permissions",
    `the grants of role "${name}" take more than ${LIMITS.grantBytesPerRole} bytes`,
  )
}

/** The fields that an edit can change. */
export function contentOf(role: table.Role): Required<RoleEdit> {
  const { description, requiresMfa, permissions, ownPermissions, inherits } = role
  return { description, requiresMfa, permissions, ownPermissions, inherits }
}
