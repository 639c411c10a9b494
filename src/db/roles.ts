import { and, count, eq, not, type SQL, sql } from "drizzle-orm"
import { blame } from "../errors.ts"
import { foldName } from "../names.ts"
import { impliesEverything } from "../shiro/index.ts"
import {
  among,
  anyRow,
  countOf,
  type Insertion,
  inChunks,
  insertMany,
  listOf,
  mentions,
  offsetOf,
  type PageQuery,
  type PageStatements,
} from "./fragments.ts"
import { permissionKey } from "./permissions.ts"
import { roleParents, rolePermissions, roles, userRoles } from "./schema.ts"
import type { Db, Rows, Statement } from "./statement.ts"
import { guard } from "./store.ts"

export type RoleRow = Omit<typeof roles.$inferSelect, "nameKey">

export type RoleRef = Pick<RoleRow, "id" | "name" | "inCode">

export interface Role extends RoleRow {
  permissions: string[]
  ownPermissions: string[]
  inherits: string[]
}

export type RoleWithMembers = Role & { memberCount: number }

export interface Grant {
  roleId: string
  permission: string
  own: boolean
}

const grantsOfRole = (own: boolean): SQL =>
  sql`select ${rolePermissions.permission} from ${rolePermissions}
    where ${and(eq(rolePermissions.roleId, roles.id), eq(rolePermissions.own, own))}`

const roleColumns = {
  id: roles.id,
  name: roles.name,
  description: roles.description,
  requiresMfa: roles.requiresMfa,
  revision: roles.revision,
  createdAt: roles.createdAt,
  updatedAt: roles.updatedAt,
  inCode: roles.inCode,
  permissions: listOf("permissions", grantsOfRole(false)),
  ownPermissions: listOf("own_permissions", grantsOfRole(true)),
  inherits: listOf(
    "inherits",
    sql`select parent.name from ${roleParents} join ${roles} parent on parent.id = ${roleParents.parentId}
      where ${eq(roleParents.roleId, roles.id)}`,
  ),
}

const withMembers = {
  ...roleColumns,
  memberCount: countOf("member_count", userRoles, eq(userRoles.roleId, roles.id)),
}

const named = (names: readonly string[]): SQL => among(roles.nameKey, names.map(foldName))

/** The names of the roles in code that grant `*`, and of those that need a second factor. D1 does not hold this. */
export interface RolesInCode {
  readonly mighty: readonly string[]
  readonly needingMfa: readonly string[]
}

export const NO_ROLES_IN_CODE: RolesInCode = { mighty: [], needingMfa: [] }

/** A condition on `roles`. */
export function declaredAs(names: readonly string[]): SQL {
  return names.length === 0 ? sql`false` : sql`(${named(names)} and ${roles.inCode})`
}

/** The ids that `seed` selects and those of every role they inherit. UNION visits each role once. */
export function withAncestors(seed: SQL): SQL {
  return sql`(with recursive reach(id) as (
    ${seed} union select ${roleParents.parentId} from ${roleParents} join reach on ${roleParents.roleId} = reach.id
  ) select id from reach)`
}

/** The ids that `seed` selects and those of every role that inherits them. */
export function withHeirs(seed: SQL): SQL {
  return sql`(with recursive heirs(id) as (
    ${seed} union select ${roleParents.roleId} from ${roleParents} join heirs on ${roleParents.parentId} = heirs.id
  ) select id from heirs)`
}

export function selectRoles(db: Db, names: readonly string[]): Rows<RoleWithMembers> {
  return db.select(withMembers).from(roles).where(named(names))
}

export function selectRoleIds(db: Db, names: readonly string[]): Rows<RoleRef> {
  return db.select({ id: roles.id, name: roles.name, inCode: roles.inCode }).from(roles).where(named(names))
}

/** Every role that the users selected by `userIds` hold, directly or by inheritance. */
export function selectRolesHeldBy(db: Db, userIds: SQL): Rows<Role> {
  const held = sql`select ${userRoles.roleId} from ${userRoles} where ${userRoles.userId} in (${userIds})`
  return db
    .select(roleColumns)
    .from(roles)
    .where(sql`${roles.id} in ${withAncestors(held)}`)
}

/** The named roles and all that they inherit. */
export function selectRolesWithAncestors(db: Db, names: readonly string[]): Rows<Role> {
  const seed = sql`select ${roles.id} from ${roles} where ${named(names)}`
  return db
    .select(roleColumns)
    .from(roles)
    .where(sql`${roles.id} in ${withAncestors(seed)}`)
}

export function selectRolePage(db: Db, query: PageQuery): PageStatements<RoleWithMembers> {
  const filter = mentions(query.q, roles.nameKey, roles.description)
  return [
    db
      .select(withMembers)
      .from(roles)
      .where(filter)
      .orderBy(roles.nameKey)
      .limit(query.size)
      .offset(offsetOf(query)),
    db.select({ total: count() }).from(roles).where(filter),
  ]
}

export function insertRoles(db: Db, rows: readonly RoleRow[]): Insertion<typeof roles> {
  return insertMany(
    db,
    roles,
    rows.map((row) => ({ ...row, nameKey: foldName(row.name) })),
  )
}

export function updateRole(
  db: Db,
  { id, description, requiresMfa, revision, updatedAt, inCode }: RoleRow,
): Statement {
  return db
    .update(roles)
    .set({ description, requiresMfa, revision, updatedAt, inCode })
    .where(eq(roles.id, id))
}

/** Roles that inherited it change too, so they get a new revision. */
export function deleteRole(db: Db, id: string): Statement[] {
  const heirs = sql`select ${roleParents.roleId} from ${roleParents} where ${eq(roleParents.parentId, id)}`
  return [
    db.update(roles).set({ revision: crypto.randomUUID() }).where(sql`${roles.id} in (${heirs})`),
    db.delete(roles).where(eq(roles.id, id)),
  ]
}

export function insertGrants(db: Db, grants: readonly Grant[]): Statement[] {
  const rows = grants.map((grant) => ({
    ...grant,
    permissionKey: permissionKey(grant.permission),
    everything: !grant.own && impliesEverything(grant.permission),
  }))
  return inChunks(rows).map((chunk) => insertMany(db, rolePermissions, chunk).onConflictDoNothing())
}

export function deleteGrants(db: Db, roleId: string, own: boolean, names: readonly string[]): Statement {
  const ofRole = and(eq(rolePermissions.roleId, roleId), eq(rolePermissions.own, own))
  return db.delete(rolePermissions).where(and(ofRole, among(rolePermissions.permission, names)))
}

export function deleteAllGrants(db: Db, roleId: string): Statement {
  return db.delete(rolePermissions).where(eq(rolePermissions.roleId, roleId))
}

export function insertParents(db: Db, rows: readonly { roleId: string; parentId: string }[]): Statement {
  return insertMany(db, roleParents, rows).onConflictDoNothing()
}

export function deleteParents(db: Db, roleId: string): Statement {
  return db.delete(roleParents).where(eq(roleParents.roleId, roleId))
}

export function guardRoleNameFree(db: Db, name: string): Statement {
  return guard(
    db,
    not(anyRow(roles, named([name]))),
    blame("conflict", "name", `There is already a role "${name}".`),
  )
}

/** Deleting a role that someone holds or inherits takes it from them, which is the delegation rules' business. */
export function guardRoleUnused(db: Db, { id, name }: RoleRow): Statement {
  const isUsed = sql`(${anyRow(userRoles, eq(userRoles.roleId, id))} or ${anyRow(roleParents, eq(roleParents.parentId, id))})`
  return guard(db, not(isUsed), {
    code: "forbidden",
    message: `Role "${name}" is in use, so deleting it needs sys:role:assign:${name}.`,
  })
}

export function hasRevision({ id, revision }: RoleRow): SQL {
  return anyRow(roles, and(eq(roles.id, id), eq(roles.revision, revision)))
}

/** Goes after the edit, in its batch, so that two racing edits cannot close a circle between them. */
export function guardNoCycle(db: Db, { id, name }: Pick<RoleRow, "id" | "name">): Statement {
  const parents = sql`select ${roleParents.parentId} from ${roleParents} where ${eq(roleParents.roleId, id)}`
  const refusal = blame(
    "invalid_request",
    "inherits",
    `Role "${name}" would inherit from itself, in a cycle.`,
  )
  return guard(db, sql`${id} not in ${withAncestors(parents)}`, refusal)
}

export function blankRole(name: string, now: number): RoleWithMembers {
  return {
    id: crypto.randomUUID(),
    name,
    description: null,
    requiresMfa: false,
    revision: crypto.randomUUID(),
    createdAt: now,
    updatedAt: now,
    inCode: false,
    permissions: [],
    ownPermissions: [],
    inherits: [],
    memberCount: 0,
  }
}
