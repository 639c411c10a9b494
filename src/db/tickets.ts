import { and, eq, gt, ne, not, type SQL, sql } from "drizzle-orm"
import type { Refusal } from "../errors.ts"
import { anyRow } from "./fragments.ts"
import { tickets, users } from "./schema.ts"
import type { Db, Rows, Statement } from "./statement.ts"
import { guard } from "./store.ts"

export type Ticket = typeof tickets.$inferSelect

/** A presented token, by its hash, and the moment it must still be good at. */
export interface TicketClaim extends Pick<Ticket, "hash" | "purpose"> {
  now: number
}

const matching = ({ hash, purpose, now }: TicketClaim): SQL | undefined =>
  and(eq(tickets.hash, hash), eq(tickets.purpose, purpose), gt(tickets.expiresAt, now))

export function selectTicket(db: Db, claim: TicketClaim): Rows<Ticket> {
  return db.select().from(tickets).where(matching(claim))
}

export function holdsTicket(claim: TicketClaim): SQL {
  return sql`${users.id} = (select ${tickets.userId} from ${tickets} where ${matching(claim)})`
}

/** Issues nothing if the address the ticket is about to be mailed to has stopped being the user's. */
export function insertTicket(db: Db, ticket: Ticket & { userId: string }, email: string): Statement[] {
  return [
    guard(db, anyRow(users, and(eq(users.id, ticket.userId), eq(users.email, email))), { code: "conflict" }),
    db.insert(tickets).values(ticket),
  ]
}

/** Of two racing requests, one is refused. */
export function spendTicket(db: Db, claim: TicketClaim, refusal: Refusal): Statement[] {
  return [guard(db, anyRow(tickets, matching(claim)), refusal), db.delete(tickets).where(matching(claim))]
}

export function guardNoLiveTicket(
  db: Db,
  { userId, purpose, now }: Omit<TicketClaim, "hash"> & { userId: string },
  refusal: Refusal,
): Statement {
  const live = and(eq(tickets.userId, userId), eq(tickets.purpose, purpose), gt(tickets.expiresAt, now))
  return guard(db, not(anyRow(tickets, live)), refusal)
}

export function deleteTicket(db: Db, hash: string): Statement {
  return db.delete(tickets).where(eq(tickets.hash, hash))
}

export function deleteTicketsOf(db: Db, userId: string, except?: Ticket["purpose"]): Statement {
  return db.delete(tickets).where(and(eq(tickets.userId, userId), except && ne(tickets.purpose, except)))
}
