import { and, eq, gt, inArray, isNull, not, type SQL, sql } from "drizzle-orm"
import { anyRow, apiKeys, identities, sessions, tickets, totp, users } from "../../kit/db.ts"
import type { Db, Rows, Statement } from "../../kit/index.ts"

/** A link to copy, and one that went by mail alone and so proves the address. */
const isInvitation = inArray(tickets.purpose, ["invite", "invite-mailed"])

/** Holds for the active user who has no way into their account. A link is one, so nobody else may get it. */
export function isInvitable(userId: string): SQL {
  const hasNone = [identities, sessions, apiKeys, totp].map((table) =>
    not(anyRow(table, eq(table.userId, users.id))),
  )
  return anyRow(
    users,
    and(eq(users.id, userId), eq(users.status, "active"), isNull(users.passwordHash), ...hasNone),
  )
}

type Ticket = typeof tickets.$inferSelect

export function selectByHash(db: Db, hash: string, now: number): Rows<Ticket> {
  return db
    .select()
    .from(tickets)
    .where(and(eq(tickets.hash, hash), isInvitation, gt(tickets.expiresAt, now)))
}

export function selectLinksOf(db: Db, userId: string, now: number): Rows<Ticket> {
  return db
    .select()
    .from(tickets)
    .where(and(eq(tickets.userId, userId), isInvitation, gt(tickets.expiresAt, now)))
}

export function selectInvitable(db: Db, userId: string): Rows<{ id: string }> {
  return db
    .select({ id: users.id })
    .from(users)
    .where(sql`${eq(users.id, userId)} and ${isInvitable(userId)}`)
}

export function linkExists(hash: string): SQL {
  return anyRow(tickets, eq(tickets.hash, hash))
}

export function insertLink(db: Db, link: { hash: string; userId: string; expiresAt: number }): Statement {
  return db.insert(tickets).values({ ...link, purpose: "invite" })
}

export function deleteLinksOf(db: Db, userId: string): Statement {
  return db.delete(tickets).where(and(eq(tickets.userId, userId), isInvitation))
}
