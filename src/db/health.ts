import { eq, gt, sql } from "drizzle-orm"
import { countOf } from "./fragments.ts"
import * as schema from "./schema.ts"
import type { Db, Rows, Statement } from "./statement.ts"
import { selectValues } from "./store.ts"

/** Names every table and column and reads no row, so the batch fails exactly when a migration is missing. */
export function probeSchema(db: Db): Statement[] {
  // Joined to one value, because SQLite takes an unknown column for a string unless it is named with its table.
  return Object.values(schema).map((table) => db.select().from(table).crossJoin(sql`(select 1)`).limit(0))
}

export type Totals = Record<"users" | "lockedUsers" | "roles" | "sessions" | "online", number>

export function selectTotals(db: Db, now: number, onlineSince: number): Rows<Totals> {
  const { users, roles, sessions } = schema
  const isLive = gt(sessions.expiresAt, now)
  return selectValues(db, {
    users: countOf("users", users),
    lockedUsers: countOf("locked_users", users, eq(users.status, "locked")),
    roles: countOf("roles", roles),
    sessions: countOf("sessions", sessions, isLive),
    online: sql<number>`(select count(distinct ${sessions.userId}) from ${sessions}
      where ${gt(sessions.lastSeenAt, onlineSince)} and +${isLive})`.as("online"),
  })
}
