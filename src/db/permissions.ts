import { count, eq, not, or } from "drizzle-orm"
import {
  anyRow,
  countOf,
  inChunks,
  insertMany,
  mentions,
  offsetOf,
  type PageQuery,
  type PageStatements,
} from "./fragments.ts"
import { permissions, rolePermissions } from "./schema.ts"
import type { Db, Rows, Statement } from "./statement.ts"
import { guard } from "./store.ts"

export interface CatalogueEntry {
  id: string
  name: string
  description: string | null
  /** How many grants name it. */
  grantCount: number
}

const entryColumns = {
  id: permissions.id,
  name: permissions.name,
  description: permissions.description,
  grantCount: countOf("grant_count", rolePermissions, eq(rolePermissions.permissionKey, permissions.nameKey)),
}

/** Shiro compares permissions in lower case, and folds nothing else. */
export function permissionKey(permission: string): string {
  return permission.toLowerCase()
}

export function selectEntry(db: Db, nameOrId: string): Rows<CatalogueEntry> {
  return db
    .select(entryColumns)
    .from(permissions)
    .where(or(eq(permissions.nameKey, permissionKey(nameOrId)), eq(permissions.id, nameOrId)))
}

export function selectEntryPage(db: Db, query: PageQuery): PageStatements<CatalogueEntry> {
  const filter = mentions(query.q, permissions.nameKey, permissions.description)
  return [
    db
      .select(entryColumns)
      .from(permissions)
      .where(filter)
      .orderBy(permissions.nameKey)
      .limit(query.size)
      .offset(offsetOf(query)),
    db.select({ total: count() }).from(permissions).where(filter),
  ]
}

/** Lists the permissions that are not listed yet. */
export function insertEntries(
  db: Db,
  entries: readonly { id?: string; name: string; description?: string | null }[],
): Statement[] {
  const rows = entries.map(({ id = crypto.randomUUID(), name, description }) => ({
    id,
    name,
    nameKey: permissionKey(name),
    description,
  }))
  return inChunks(rows).map((chunk) => insertMany(db, permissions, chunk).onConflictDoNothing())
}

export function updateEntry(db: Db, id: string, description: string | null): Statement {
  return db.update(permissions).set({ description }).where(eq(permissions.id, id))
}

export function deleteEntry(db: Db, id: string): Statement {
  return db.delete(permissions).where(eq(permissions.id, id))
}

export function guardListed(db: Db, { id, name }: CatalogueEntry): Statement {
  return guard(db, anyRow(permissions, eq(permissions.id, id)), {
    code: "not_found",
    message: `Permission "${name}" is not listed.`,
  })
}

export function guardUnlisted(db: Db, name: string): Statement {
  return guard(db, not(anyRow(permissions, eq(permissions.nameKey, permissionKey(name)))), {
    code: "conflict",
    message: `Permission "${name}" is already listed.`,
  })
}

export function guardUngranted(db: Db, name: string): Statement {
  return guard(db, not(anyRow(rolePermissions, eq(rolePermissions.permissionKey, permissionKey(name)))), {
    code: "conflict",
    message: `Permission "${name}" is granted to a role. Take it from the role first.`,
  })
}
