import type { Scope } from "../cache/scope.ts"
import { deleteSessionsOf } from "../db/sessions.ts"
import type { Statement } from "../db/store.ts"
import { deleteTicketsOf } from "../db/tickets.ts"
import { deleteEnrolment } from "../db/totp.ts"
import { type UserChanges, updateUser } from "../db/users.ts"
import { randomText } from "../secrets.ts"
import { forgetGuesses } from "./throttle.ts"

export function newCredentialStamp(): string {
  return randomText(9)
}

/** Changes a user and voids what their old credentials earned: sessions, reset links, and logins and enrolments under way. */
export function changingCredentials(
  { store: { db }, now }: Scope,
  userId: string,
  changes: UserChanges,
  keptSessionId?: string | null,
): Statement[] {
  return [
    updateUser(db, userId, { ...changes, credentialStamp: newCredentialStamp(), updatedAt: now() }),
    deleteSessionsOf(db, userId, keptSessionId),
    deleteTicketsOf(db, userId, "reset"),
    deleteEnrolment(db, userId),
    forgetGuesses(db, userId),
  ]
}
