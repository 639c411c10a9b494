import { and, count, getTableColumns, type SQL, sql } from "drizzle-orm"
import type { SQLiteColumn, SQLiteTable } from "drizzle-orm/sqlite-core"
import { signingKeys, totp, users } from "./schema.ts"
import type { Db, Rows, Statement } from "./statement.ts"

/** A column that holds values sealed under AUTH_SECRET. */
export interface SealedColumn {
  /** For the audit log. */
  readonly kind: string
  readonly column: SQLiteColumn
  /** The column that names each row. */
  readonly id: SQLiteColumn
  /** The purpose that the value of the row with this id was sealed for. */
  purpose(id: string): string
}

export const signingKeyPurpose = (id: string): string => `signing-key:${id}`
export const totpPurpose = (userId: string): string => `totp:${userId}`
export const importedHashPurpose = (userId: string): string => `password:${userId}`

/** Those of built-in features too, or a new secret would lose their values while the feature is off. */
export const SEALED_COLUMNS: readonly SealedColumn[] = [
  { kind: "signingKey", column: signingKeys.privateJwk, id: signingKeys.id, purpose: signingKeyPurpose },
  { kind: "totp", column: totp.secret, id: totp.userId, purpose: totpPurpose },
  { kind: "password", column: users.passwordHash, id: users.id, purpose: importedHashPurpose },
]

export interface SealedRow {
  id: string
  sealed: string
}

const startsWith = (column: SQLiteColumn, prefix: string): SQL =>
  sql`substr(${column}, 1, ${prefix.length}) = ${prefix}`

/** Some of the values sealed under another secret than the newest, and how many there are in all. */
export function selectOutdated(
  db: Db,
  { column, id }: SealedColumn,
  prefixes: { any: string; newest: string },
  limit: number,
): readonly [Rows<SealedRow>, Rows<{ total: number }>] {
  const { table } = column
  const outdated = and(startsWith(column, prefixes.any), sql`not ${startsWith(column, prefixes.newest)}`)
  return [
    db
      .select({ id: sql<string>`${id}`, sealed: sql<string>`${column}` })
      .from(table)
      .where(outdated)
      .limit(limit),
    db.select({ total: count() }).from(table).where(outdated),
  ]
}

/** Leaves alone any value that has changed since it was read. */
export function replaceSealed(
  db: Db,
  { column, id }: SealedColumn,
  rows: readonly (SealedRow & { resealed: string })[],
): Statement {
  const table = column.table as SQLiteTable
  const [field = ""] = Object.entries(getTableColumns(table)).find(([, each]) => each === column) ?? []
  return db
    .update(table)
    .set({ [field]: sql`swap.value ->> 'resealed'` })
    .from(sql`json_each(${JSON.stringify(rows)}) as swap`)
    .where(sql`${id} = swap.value ->> 'id' and ${column} = swap.value ->> 'sealed'`)
}
