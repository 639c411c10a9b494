import { and, eq, lt, not, type SQL } from "drizzle-orm"
import { anyRow, insertMany, recoveryCodes, totp } from "../../kit/db.ts"
import { type Db, guard, type Refusal, type Rows, type Statement } from "../../kit/index.ts"

export type TotpRow = typeof totp.$inferSelect

export function selectTotp(db: Db, userId: string): Rows<TotpRow> {
  return db.select().from(totp).where(eq(totp.userId, userId))
}

/** Replaces an unfinished enrolment, never a confirmed one. */
export function startEnrolment(db: Db, userId: string, secret: string): Statement[] {
  return [
    guard(db, not(anyRow(totp, and(eq(totp.userId, userId), eq(totp.confirmed, true)))), {
      code: "conflict",
      message: "A second factor is already set up. Remove it first.",
    }),
    db
      .insert(totp)
      .values({ userId, secret, confirmed: false, lastStep: 0 })
      .onConflictDoUpdate({ target: totp.userId, set: { secret } }),
  ]
}

/** Uses a time step up, which also confirms an enrolment. Of two racing requests, one is refused. */
export function spendStep(db: Db, row: TotpRow, step: number, refusal: Refusal): Statement[] {
  const unspent = and(eq(totp.userId, row.userId), eq(totp.secret, row.secret), lt(totp.lastStep, step))
  return [
    guard(db, anyRow(totp, unspent), refusal),
    db.update(totp).set({ lastStep: step, confirmed: true }).where(unspent),
  ]
}

const recoveryCode = (userId: string, hash: string): SQL | undefined =>
  and(eq(recoveryCodes.userId, userId), eq(recoveryCodes.hash, hash))

export function selectRecoveryCode(db: Db, userId: string, hash: string): Rows<{ hash: string }> {
  return db.select({ hash: recoveryCodes.hash }).from(recoveryCodes).where(recoveryCode(userId, hash))
}

export function spendRecoveryCode(db: Db, userId: string, hash: string, refusal: Refusal): Statement[] {
  const code = recoveryCode(userId, hash)
  return [guard(db, anyRow(recoveryCodes, code), refusal), db.delete(recoveryCodes).where(code)]
}

export function replaceRecoveryCodes(db: Db, userId: string, hashes: readonly string[]): Statement[] {
  const rows = hashes.map((hash) => ({ userId, hash }))
  return [
    db.delete(recoveryCodes).where(eq(recoveryCodes.userId, userId)),
    insertMany(db, recoveryCodes, rows),
  ]
}
