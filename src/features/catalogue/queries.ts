import { count, eq, not, or } from "drizzle-orm"
import {
  anyRow,
  countOf,
  mentions,
  offsetOf,
  type PageQuery,
  type PageStatements,
  permissionKey,
  permissions,
  rolePermissions,
} from "../../kit/db.ts"
import { type Db, guard, type Rows, type Statement } from "../../kit/index.ts"

export interface CatalogueEntry {
  id: string
  name: string
  description: string | null
  /** How many grants name it. */
  grantCount: number
}

const entryColumns = () => ({
  id: permissions.id,
  name: permissions.name,
  description: permissions.description,
  grantCount: countOf("grant_count", rolePermissions, eq(rolePermissions.permissionKey, permissions.nameKey)),
})

export function selectEntry(db: Db, nameOrId: string): Rows<CatalogueEntry> {
  return db
    .select(entryColumns())
    .from(permissions)
    .where(or(eq(permissions.nameKey, permissionKey(nameOrId)), eq(permissions.id, nameOrId)))
}

export function selectEntryPage(db: Db, query: PageQuery): PageStatements<CatalogueEntry> {
  const filter = mentions(query.q, permissions.nameKey, permissions.description)
  return [
    db
      .select(entryColumns())
      .from(permissions)
      .where(filter)
      .orderBy(permissions.nameKey)
      .limit(query.size)
      .offset(offsetOf(query)),
    db.select({ total: count() }).from(permissions).where(filter),
  ]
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
