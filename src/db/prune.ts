import { lte, type SQL, sql } from "drizzle-orm"
import type { SQLiteTable } from "drizzle-orm/sqlite-core"
import { audit, changes, counters, sessions, tickets } from "./schema.ts"
import type { Db, Rows } from "./statement.ts"

export interface Cutoffs {
  now: number
  changesBefore: number
  auditBefore: number
  signInsBefore: number
}

export const PRUNED = ["sessions", "counters", "tickets", "audit", "changes"] as const

/** Deletes up to `limit` dead rows from each table, in the order of `PRUNED`. */
export function pruneStep(
  db: Db,
  { now, changesBefore, auditBefore, signInsBefore }: Cutoffs,
  limit: number,
): Rows<unknown>[] {
  const remove = (table: SQLiteTable, rowIds: SQL): Rows<unknown> =>
    db.delete(table).where(sql`rowid in (${rowIds})`).returning({ deleted: sql`1` })
  const removeWhere = (table: SQLiteTable, dead: SQL): Rows<unknown> =>
    remove(table, sql`select rowid from ${table} where ${dead} limit ${limit}`)

  // Isolates rely on the log having no holes and always having a newest entry, so only its start is cut.
  const oldest = sql`select seq, at from ${changes} order by seq limit ${limit}`
  const logStart = sql`select seq from (${oldest})
    where seq <= (select max(seq) from (${oldest}) where at <= ${changesBefore})
    and seq < (select max(seq) from ${changes})`

  return [
    removeWhere(sessions, lte(sessions.expiresAt, now)),
    removeWhere(counters, lte(counters.expiresAt, now)),
    removeWhere(tickets, lte(tickets.expiresAt, now)),
    removeWhere(
      audit,
      sql`at <= ${auditBefore} or (action in ('login.success', 'session.logout', 'session.replace') and at <= ${signInsBefore})`,
    ),
    remove(changes, logStart),
  ]
}
