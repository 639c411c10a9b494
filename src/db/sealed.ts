import { and, count, type SQL, sql } from "drizzle-orm"
import type { SQLiteColumn, SQLiteTable } from "drizzle-orm/sqlite-core"
import { signingKeys, totp, users } from "./schema.ts"
import type { Db, Rows, Statement } from "./store.ts"

/** Every column that holds values sealed under AUTH_SECRET. */
const SEALED = {
  signingKey: { table: signingKeys, id: signingKeys.id, field: "privateJwk", column: signingKeys.privateJwk },
  totp: { table: totp, id: totp.userId, field: "secret", column: totp.secret },
  password: { table: users, id: users.id, field: "passwordHash", column: users.passwordHash },
} satisfies Record<string, { table: SQLiteTable; id: SQLiteColumn; field: string; column: SQLiteColumn }>

export type SealedKind = keyof typeof SEALED

export interface SealedRow {
  id: string
  sealed: string
}

const startsWith = (column: SQLiteColumn, prefix: string): SQL =>
  sql`substr(${column}, 1, ${prefix.length}) = ${prefix}`

/** Some of the values sealed under another secret than the newest, and how many there are in all. */
export function selectOutdated(
  db: Db,
  kind: SealedKind,
  prefixes: { any: string; newest: string },
  limit: number,
): readonly [Rows<SealedRow>, Rows<{ total: number }>] {
  const { table, id, column } = SEALED[kind]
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
  kind: SealedKind,
  rows: readonly (SealedRow & { resealed: string })[],
): Statement {
  const { table, id, field, column } = SEALED[kind]
  return db
    .update(table as SQLiteTable)
    .set({ [field]: sql`swap.value ->> 'resealed'` })
    .from(sql`json_each(${JSON.stringify(rows)}) as swap`)
    .where(sql`${id} = swap.value ->> 'id' and ${column} = swap.value ->> 'sealed'`)
}
