import { and, between, eq, gt, gte, lt, lte, not, or, type SQL, sql } from "drizzle-orm"
import { among, anyRow, insertMany } from "./fragments.ts"
import { counters } from "./schema.ts"
import type { Db, Rows, Statement } from "./store.ts"

export type Counter = typeof counters.$inferSelect

export interface Allowance {
  key: string
  limit: number
  windowSeconds: number
}

const exhausted = (allowances: readonly Allowance[], now: number): SQL | undefined =>
  and(
    gt(counters.expiresAt, now),
    or(...allowances.map(({ key, limit }) => and(eq(counters.key, key), gte(counters.count, limit)))),
  )

/**
 * Counts one use of each allowance, unless any is used up; the first statement lists those that are.
 * A refused attempt writes nothing, so a flood can neither fill the database nor prolong a lockout.
 */
export function spendAllowances(
  db: Db,
  allowances: readonly Allowance[],
  now: number,
): readonly [Rows<Counter>, Statement] {
  const rows = allowances.map(({ key, windowSeconds }) => ({ key, expiresAt: now + windowSeconds * 1000 }))
  const usedUp = exhausted(allowances, now)
  return [db.select().from(counters).where(usedUp), increment(db, rows, now, not(anyRow(counters, usedUp)))]
}

export function increment(db: Db, rows: Omit<Counter, "count">[], now: number, condition?: SQL): Statement {
  const lapsed = lte(counters.expiresAt, now)
  const ones = rows.map((row) => ({ ...row, count: 1 }))
  return insertMany(db, counters, ones, condition).onConflictDoUpdate({
    target: counters.key,
    set: {
      count: sql`iif(${lapsed}, 1, ${counters.count} + 1)`,
      expiresAt: sql`iif(${lapsed}, excluded.expires_at, ${counters.expiresAt})`,
    },
  })
}

export function decrement(db: Db, keys: readonly string[]): Statement {
  return db
    .update(counters)
    .set({ count: sql`max(${counters.count} - 1, 0)` })
    .where(among(counters.key, keys))
}

export function deleteCounters(db: Db, keys: readonly string[]): Statement {
  return db.delete(counters).where(among(counters.key, keys))
}

export function deleteCountersUnder(db: Db, prefix: string): Statement {
  return db.delete(counters).where(and(gte(counters.key, prefix), lt(counters.key, `${prefix}\u{10ffff}`)))
}

export function selectCountersBetween(db: Db, firstKey: string, lastKey: string): Rows<Counter> {
  return db
    .select()
    .from(counters)
    .where(between(counters.key, firstKey, lastKey))
}
