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

/** Extends a session that is still authenticated. One that has lapsed stays lapsed. */
export function touchSession(
  db: Db,
  id: string,
  now: number,
  activeUntil: number,
): Rows<Pick<Session, "activeUntil" | "expiresAt">> {
  const extended = sql`iif(${gt(sessions.activeUntil, now)}, max(${sessions.activeUntil}, ${activeUntil}), ${sessions.activeUntil})`
  return db
    .update(sessions)
    .set({ lastSeenAt: now, activeUntil: extended, expiresAt: sql`max(${sessions.expiresAt}, ${extended})` })
    .where(and(eq(sessions.id, id), gt(sessions.expiresAt, now)))
    .returning({ activeUntil: sessions.activeUntil, expiresAt: sessions.expiresAt })
}

/** Does nothing if another request rotated it first. */
export function rotateRefreshHash(
  db: Db,
  session: Session,
  refreshHash: string,
  rotations: number[],
): Statement {
  return db
    .update(sessions)
    .set({ refreshHash, rotations })
    .where(and(eq(sessions.id, session.id), eq(sessions.refreshHash, session.refreshHash)))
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
