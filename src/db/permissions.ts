import { inChunks, insertMany } from "./fragments.ts"
import { permissions } from "./schema.ts"
import type { Db, Statement } from "./statement.ts"

/** Shiro compares permissions in lower case, and folds nothing else. */
export function permissionKey(permission: string): string {
  return permission.toLowerCase()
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
