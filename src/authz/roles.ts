import { Buffer } from "node:buffer"
import { commit } from "../cache/lease.ts"
import type { RequestContext } from "../context.ts"
import { keepingAnAdministrator } from "../db/administrators.ts"
import { insertEntries, permissionKey } from "../db/permissions.ts"
import * as table from "../db/roles.ts"
import type { Db, Statement } from "../db/statement.ts"
import { guard } from "../db/store.ts"
import { invalidField, invalidFields, PortcullisError } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { foldName } from "../names.ts"
import { lintPermission } from "../shiro/index.ts"
import { audited } from "./audit.ts"
import { checkMayEditRole, mayAssign } from "./delegation.ts"
import { CHANGED_MEANWHILE, checkRevision, retryingRaces, without } from "./races.ts"
import type { KnownSubject } from "./subject.ts"

type Role = table.RoleWithMembers
export type RoleEdit = Partial<Pick<Role, "description" | "requiresMfa" | "inherits" | GrantList>>
type GrantList = (typeof GRANT_LISTS)[number]

const GRANT_LISTS = ["permissions", "ownPermissions"] as const
const ACCESS_FIELDS = [...GRANT_LISTS, "inherits", "requiresMfa"] as const
export const POLICY = { versions: ["policy"] }

export async function findRole({ store }: RequestContext, name: string): Promise<Role> {
  const [[role]] = await store.batch([table.selectRoles(store.db, [name])])
  if (!role) throw noSuchRole(name)
  return role
}

export async function findRoleId(
  { store }: RequestContext,
  name: string,
): Promise<{ id: string; name: string }> {
  const [[role]] = await store.batch([table.selectRoleIds(store.db, [name])])
  if (!role) throw noSuchRole(name)
  return role
}

function noSuchRole(name: string): PortcullisError {
  return new PortcullisError("not_found", `There is no role "${name}".`)
}

/** Looks roles up by name, in any letter case. `path` is the field to blame for one that does not exist. */
export async function findRoleIds(
  { store }: RequestContext,
  names: readonly string[],
  path: string,
): Promise<{ id: string; name: string }[]> {
  if (names.length === 0) return []
  const [found] = await store.batch([table.selectRoleIds(store.db, names)])
  const known = new Set(found.map(({ name }) => foldName(name)))
  const problems = names.flatMap((name, position) =>
    known.has(foldName(name)) ? [] : { path: `${path}.${position}`, message: `there is no role "${name}"` },
  )
  if (problems.length > 0) throw invalidFields(problems)
  return found
}

export function blankRole(name: string, now: number): Role {
  return {
    id: crypto.randomUUID(),
    name,
    description: null,
    requiresMfa: false,
    revision: crypto.randomUUID(),
    createdAt: now,
    updatedAt: now,
    permissions: [],
    ownPermissions: [],
    inherits: [],
    memberCount: 0,
  }
}

export async function createRole(
  ctx: RequestContext,
  actor: KnownSubject,
  name: string,
  edit: RoleEdit,
): Promise<Role> {
  const { db } = ctx.store
  const { role, statements } = await planEdit(ctx, actor, blankRole(name, ctx.now()), edit)
  await commit(
    ctx,
    [
      table.guardRoleNameFree(db, name),
      table.insertRoles(db, [role]),
      ...statements,
      audited(ctx, actor, { action: "role.create", target: role, after: contentOf(role) }),
    ],
    POLICY,
  )
  return role
}

export function updateRole(
  ctx: RequestContext,
  actor: KnownSubject,
  name: string,
  edit: RoleEdit,
  expectedRevisions?: readonly string[],
): Promise<Role> {
  const { db } = ctx.store
  return retryingRaces(async (relyOn) => {
    const before = await findRole(ctx, name)
    checkRevision(before.revision, expectedRevisions)
    // Otherwise a list that lost a race would bring back what the winner took out of it.
    relyOn([before.id, ...ACCESS_FIELDS.map((field) => edit[field] !== undefined && before[field])])
    const { role, statements } = await planEdit(ctx, actor, before, edit)
    await commit(
      ctx,
      [
        guard(db, table.hasRevision(before), CHANGED_MEANWHILE),
        ...keepingAnAdministrator(db, actor, [table.updateRole(db, role), ...statements]),
        audited(ctx, actor, {
          action: "role.update",
          target: role,
          before: contentOf(before),
          after: contentOf(role),
        }),
      ],
      POLICY,
    )
    return role
  })
}

export function deleteRole(
  ctx: RequestContext,
  actor: KnownSubject,
  name: string,
  expectedRevisions?: readonly string[],
): Promise<void> {
  const { db } = ctx.store
  return retryingRaces(async (relyOn) => {
    const role = await findRole(ctx, name)
    relyOn(role.id)
    checkRevision(role.revision, expectedRevisions)
    await commit(
      ctx,
      [
        guard(db, table.hasRevision(role), CHANGED_MEANWHILE),
        ...(mayAssign(actor, role.name) ? [] : [table.guardRoleUnused(db, role)]),
        ...keepingAnAdministrator(db, actor, table.deleteRole(db, role.id)),
        audited(ctx, actor, { action: "role.delete", target: role, before: contentOf(role) }),
      ],
      POLICY,
    )
  })
}

/** Statements that give a role permissions and list them in the catalogue. */
export function granting(db: Db, roleId: string, permissions: readonly string[], own = false): Statement[] {
  const grants = permissions.map((permission) => ({ roleId, permission, own }))
  const entries = permissions.map((name) => ({ name }))
  return [...table.insertGrants(db, grants), ...insertEntries(db, entries)]
}

/** Checks an edit against the delegation rules, and gives the role it leads to with the writes that get there. */
async function planEdit(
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
