import { and, count, desc, eq, getTableColumns, gt, ne, type SQL, sql } from "drizzle-orm"
import { among, anyRow, mentions, offsetOf, type PageQuery, type PageStatements } from "./fragments.ts"
import { sessions, users } from "./schema.ts"
import type { Db, Rows, Statement } from "./statement.ts"
import { guard } from "./store.ts"

export type Session = typeof sessions.$inferSelect
export type SessionWithUsername = Session & { username: string }

const withUsername = { ...getTableColumns(sessions), username: users.username }
const ofOwner = eq(users.id, sessions.userId)

export function selectSession(db: Db, id: string): Rows<SessionWithUsername> {
  return db.select(withUsername).from(sessions).innerJoin(users, ofOwner).where(eq(sessions.id, id))
}

export function selectSessions(db: Db, ids: readonly string[]): Rows<SessionWithUsername> {
  return db.select(withUsername).from(sessions).innerJoin(users, ofOwner).where(among(sessions.id, ids))
}

export function ownsSession(id: string): SQL {
  return sql`${users.id} = (select ${sessions.userId} from ${sessions} where ${eq(sessions.id, id)})`
}

export interface SessionQuery extends PageQuery {
  userId?: string
}

export function selectSessionPage(
  db: Db,
  query: SessionQuery,
  now: number,
): PageStatements<SessionWithUsername> {
  const filter = and(
    // The plus sign keeps SQLite off the expiry index, which would sort every live session for one page.
    sql`+${sessions.expiresAt} > ${now}`,
    query.userId ? eq(sessions.userId, query.userId) : undefined,
    mentions(query.q, users.usernameKey, sessions.address),
  )
  return [
    db
      .select(withUsername)
      .from(sessions)
      .innerJoin(users, ofOwner)
      .where(filter)
      .orderBy(desc(sessions.lastSeenAt))
      .limit(query.size)
      .offset(offsetOf(query)),
    db.select({ total: count() }).from(sessions).innerJoin(users, ofOwner).where(filter),
  ]
}

export function insertSession(db: Db, session: Session): Statement {
  return db.insert(sessions).values(session)
}

interface Timeouts {
  sessionIdleSeconds: number
  sessionMaxSeconds: number
}

/** Records uses, as `[id, time]`. That extends a session that is still authenticated. One that has lapsed stays lapsed. */
export function touchSessions(
  db: Db,
  uses: readonly [string, number][],
  { sessionIdleSeconds, sessionMaxSeconds }: Timeouts,
  now: number,
  { unlessWithinMs = 0, only = sql`true` },
): Statement {
  const { activeUntil, createdAt, expiresAt, lastSeenAt } = sessions
  const usedAt = sql`(use.value ->> 1)`
  const deadline = sql`min(${usedAt} + ${sessionIdleSeconds * 1000}, ${createdAt} + ${sessionMaxSeconds * 1000})`
  const extended = sql`iif(${gt(activeUntil, now)}, max(${activeUntil}, ${deadline}), ${activeUntil})`
  return db
    .update(sessions)
    .set({ lastSeenAt: usedAt, activeUntil: extended, expiresAt: sql`max(${expiresAt}, ${extended})` })
    .from(sql`json_each(${JSON.stringify(uses)}) as use`)
    .where(
      sql`${sessions.id} = use.value ->> 0 and +${expiresAt} > ${now}
        and +${lastSeenAt} <= ${usedAt} - ${unlessWithinMs} and ${only}`,
    )
}

export function selectActivity(
  db: Db,
  ids: readonly string[],
): Rows<Pick<Session, "id" | "lastSeenAt" | "activeUntil" | "expiresAt">> {
  const { id, lastSeenAt, activeUntil, expiresAt } = sessions
  return db.select({ id, lastSeenAt, activeUntil, expiresAt }).from(sessions).where(among(id, ids))
}

/** A condition on `sessions`. */
export function isRefreshableBy(hashes: readonly string[], now: number): SQL {
  const isActive = anyRow(users, and(ofOwner, eq(users.status, "active")))
  return sql`${among(sessions.refreshHash, hashes)} and +${sessions.expiresAt} > ${now} and ${isActive}`
}

/** How many replacements a token may have fallen behind and still be within the grace. */
const ROTATIONS_KEPT = 8

/** Does nothing unless the session still has the first hash. Rotations from before the grace are forgotten. */
export function rotateRefreshHash(
  db: Db,
  id: string,
  [from, to]: [string, string],
  { now, graceMs }: { now: number; graceMs: number },
): Statement {
  const rotations = sql`(select json_group_array(at) from (select cast(${now} as integer) as at union all
    select value from json_each(${sessions.rotations}) where value > ${now - graceMs} limit ${ROTATIONS_KEPT}))`
  return db
    .update(sessions)
    .set({ refreshHash: to, rotations })
    .where(and(eq(sessions.id, id), isRefreshableBy([from], now)))
}

export function markSessionMfa(db: Db, id: string): Statement {
  return db.update(sessions).set({ mfa: true }).where(eq(sessions.id, id))
}

export function guardSessionExists(db: Db, id: string): Statement {
  return guard(db, anyRow(sessions, eq(sessions.id, id)), { code: "session_ended" })
}

export function deleteSession(db: Db, id: string): Statement {
  return db.delete(sessions).where(eq(sessions.id, id))
}

export function deleteSessionsOf(db: Db, userId: string, exceptId?: string | null): Statement {
  return db
    .delete(sessions)
    .where(and(eq(sessions.userId, userId), exceptId ? ne(sessions.id, exceptId) : undefined))
}

export function deleteEverySession(db: Db, exceptId: string | null): Statement {
  return db.delete(sessions).where(ne(sessions.id, exceptId ?? ""))
}

/** Keeps only the user's most recently seen sessions. */
export function trimSessionsOf(db: Db, userId: string, keep: number): Statement {
  return db.delete(sessions).where(
    sql`${sessions.id} in (select ${sessions.id} from ${sessions} where ${eq(sessions.userId, userId)}
      order by ${desc(sessions.lastSeenAt)} limit -1 offset ${keep})`,
  )
}
