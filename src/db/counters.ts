import { and, between, count, desc, eq, gt, gte, lt, lte, or, type SQL, sql } from "drizzle-orm"
import { among, mentions, offsetOf, type PageQuery, type PageStatements } from "./fragments.ts"
import { counters } from "./schema.ts"
import type { Db, Rows, Statement } from "./statement.ts"

export type Counter = typeof counters.$inferSelect

export interface Allowance {
  key: string
  limit: number
  windowSeconds: number
}

/** Completes a key with what only the database knows. */
export type Fill = (key: SQL) => SQL

const asItIs: Fill = (key) => key

const usedUpKeys = (allowances: readonly Allowance[], now: number, fill: Fill): SQL =>
  sql`select used.key from json_each(${JSON.stringify(allowances)}) allowance
    cross join ${counters} used on used.key = ${fill(sql`allowance.value ->> 'key'`)}
    where used.count >= allowance.value ->> 'limit' and +used.expires_at > ${now}`

export function selectUsedUp(
  db: Db,
  allowances: readonly Allowance[],
  now: number,
  fill = asItIs,
): Rows<Counter> {
  return db
    .select()
    .from(counters)
    .where(sql`${counters.key} in (${usedUpKeys(allowances, now, fill)})`)
}

/**
 * Counts one use of each of `counted`, unless one of `needed` is used up or `unless` holds.
 * A refused attempt writes nothing, so a flood can neither fill the database nor prolong a lockout.
 */
export function countUse(
  db: Db,
  counted: readonly Omit<Allowance, "limit">[],
  now: number,
  needed: readonly Allowance[],
  { fill = asItIs, unless = sql`false` } = {},
): Statement {
  const lapsed = lte(counters.expiresAt, now)
  return db
    .insert(counters)
    .select(
      sql`select ${fill(sql`value ->> 'key'`)}, 1, ${now} + 1000 * (value ->> 'windowSeconds')
        from json_each(${JSON.stringify(counted)})
        where not (${unless} or exists (${usedUpKeys(needed, now, fill)}))`,
    )
    .onConflictDoUpdate({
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

/**
 * Takes from one counter as many as another holds. Both have windows of one length. If the other's began first, its
 * count may never have been added to this one's, and only the latest use is taken.
 */
export function subtractCounter(db: Db, key: string, otherKey: string, now: number): Statement {
  const other = sql`(select iif(other.expires_at >= ${counters}.expires_at, other.count, 1) from ${counters} other
    where other.key = ${otherKey} and other.expires_at > ${now})`
  return db
    .update(counters)
    .set({ count: sql`max(${counters.count} - coalesce(${other}, 0), 0)` })
    .where(eq(counters.key, key))
}

export function deleteCounters(db: Db, keys: readonly string[]): Statement {
  return db.delete(counters).where(among(counters.key, keys))
}

export function deleteCountersUnder(db: Db, prefix: string): Statement {
  return db.delete(counters).where(and(gte(counters.key, prefix), lt(counters.key, `${prefix}\u{10ffff}`)))
}

export interface ThrottleQuery extends PageQuery {
  userId?: string
  /** Ways that a key may end. */
  endings?: readonly string[]
}

/** The counters that limit something, highest first. */
export function selectThrottlePage(db: Db, query: ThrottleQuery, now: number): PageStatements<Counter> {
  const filter = and(
    gt(counters.expiresAt, now),
    gt(counters.count, 0),
    sql`${counters.key} not glob 'hour:*' and ${counters.key} not glob 'checking:*'`,
    mentions(query.q, counters.key),
    mentions(query.userId, counters.key),
    or(...(query.endings ?? []).map((ending) => sql`substr(${counters.key}, ${-ending.length}) = ${ending}`)),
  )
  return [
    db
      .select()
      .from(counters)
      .where(filter)
      .orderBy(desc(counters.count), counters.key)
      .limit(query.size)
      .offset(offsetOf(query)),
    db.select({ total: count() }).from(counters).where(filter),
  ]
}

export function selectCountersBetween(db: Db, firstKey: string, lastKey: string): Rows<Counter> {
  return db
    .select()
    .from(counters)
    .where(between(counters.key, firstKey, lastKey))
}
