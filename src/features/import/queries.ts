import { or, type SQL, sql } from "drizzle-orm"
import {
  among,
  anyRow,
  inChunks,
  insertGrants,
  insertMany,
  insertParents,
  permissionKey,
  permissions,
  type Role,
  roleParents,
  rolePermissions,
  roles,
  users,
  versionOf,
} from "../../kit/db.ts"
import type { Db, Rows, Statement } from "../../kit/index.ts"
import { foldName } from "../../kit/portable.ts"

// Bulk forms of the queries on users, roles and the catalogue: a few statements, however many rows.

export interface Entry {
  name: string
  description: string | null
}

const withLoginKeys = (keys: readonly string[]): SQL | undefined =>
  or(among(users.id, keys), among(users.usernameKey, keys), among(users.emailKey, keys))

/** The accounts that answer to any of these folded names. */
export function selectNameOwners(
  db: Db,
  keys: readonly string[],
): Rows<{ id: string; usernameKey: string; emailKey: string | null }> {
  return db
    .select({ id: users.id, usernameKey: users.usernameKey, emailKey: users.emailKey })
    .from(users)
    .where(withLoginKeys(keys))
}

export function namesAreFree(keys: readonly string[]): SQL {
  return sql`not ${anyRow(users, withLoginKeys(keys))}`
}

export function policyHasVersion(version: string): SQL {
  return sql`${versionOf("policy")} = ${version}`
}

export function selectCatalogue(db: Db): Rows<Entry> {
  return db.select({ name: permissions.name, description: permissions.description }).from(permissions)
}

/** Lists each permission, or replaces its description. */
export function putEntries(db: Db, entries: readonly Entry[]): Statement[] {
  const rows = entries.map((entry) => ({
    ...entry,
    id: crypto.randomUUID(),
    nameKey: permissionKey(entry.name),
  }))
  const replacing = { target: permissions.nameKey, set: { description: sql`excluded.description` } }
  return inChunks(rows).map((chunk) => insertMany(db, permissions, chunk).onConflictDoUpdate(replacing))
}

/** Creates each role, or replaces all of it but its members. `idOf` finds the roles they inherit. */
export function putRoles(db: Db, list: readonly Role[], idOf: (name: string) => string): Statement[] {
  const ids = list.map(({ id }) => id)
  const rows = list.map(({ permissions, ownPermissions, inherits, ...row }) => ({
    ...row,
    nameKey: foldName(row.name),
  }))
  const grants = list.flatMap(({ id: roleId, permissions, ownPermissions }) => [
    ...permissions.map((permission) => ({ roleId, permission, own: false })),
    ...ownPermissions.map((permission) => ({ roleId, permission, own: true })),
  ])
  const parents = list.flatMap(({ id, inherits }) =>
    inherits.map((name) => ({ roleId: id, parentId: idOf(name) })),
  )
  const set = {
    description: sql`excluded.description`,
    requiresMfa: sql`excluded.requires_mfa`,
    inCode: sql`excluded.in_code`,
    revision: sql`excluded.revision`,
    updatedAt: sql`excluded.updated_at`,
  }
  return [
    ...inChunks(rows).map((chunk) =>
      insertMany(db, roles, chunk).onConflictDoUpdate({ target: roles.id, set }),
    ),
    db.delete(rolePermissions).where(among(rolePermissions.roleId, ids)),
    db.delete(roleParents).where(among(roleParents.roleId, ids)),
    ...insertGrants(db, grants),
    ...inChunks(parents).map((chunk) => insertParents(db, chunk)),
  ]
}
