import type { RequestContext } from "../context.ts"
import { deleteEnrolment } from "../db/credentials.ts"
import { deleteSessionsOf } from "../db/sessions.ts"
import type { Statement } from "../db/statement.ts"
import { deleteTicketsOf } from "../db/tickets.ts"
import { type ColumnChanges, updateUser } from "../db/users.ts"
import { randomText } from "../secrets.ts"
import { forgetGuesses } from "./throttle.ts"

export function newCredentialStamp(): string {
  return randomText(9)
}

/** Changes a user and voids what their old credentials earned: sessions, links that set a password, and logins and enrolments under way. */
export function changingCredentials(
  { store: { db }, now }: RequestContext,
  userId: string,
  changes: ColumnChanges,
  keptSessionId?: string | null,
): Statement[] {
  return [
    updateUser(db, userId, { ...changes, credentialStamp: newCredentialStamp(), updatedAt: now() }),
    deleteSessionsOf(db, userId, keptSessionId),
    deleteTicketsOf(db, userId, "verify"),
    deleteEnrolment(db, userId),
    forgetGuesses(db, userId),
  ]
}
