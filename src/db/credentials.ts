import { and, eq } from "drizzle-orm"
import { apiKeys, identities, recoveryCodes, totp } from "./schema.ts"
import type { Db, Statement } from "./statement.ts"

// Credentials that features make. The core removes them, or one could outlive a reset while its feature is off.

export function deleteApiKeysOf(db: Db, userId: string): Statement {
  return db.delete(apiKeys).where(eq(apiKeys.userId, userId))
}

export function deleteIdentitiesOf(db: Db, userId: string): Statement {
  return db.delete(identities).where(eq(identities.userId, userId))
}

/** Drops an unfinished enrolment, never a confirmed one. */
export function deleteEnrolment(db: Db, userId: string): Statement {
  return db.delete(totp).where(and(eq(totp.userId, userId), eq(totp.confirmed, false)))
}

export function deleteTotp(db: Db, userId: string): Statement[] {
  return [
    db.delete(totp).where(eq(totp.userId, userId)),
    db.delete(recoveryCodes).where(eq(recoveryCodes.userId, userId)),
  ]
}
