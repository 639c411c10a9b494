import type { Scope } from "../cache/scope.ts"
import { deleteCounters } from "../db/counters.ts"
import type { Statement } from "../db/store.ts"
import { selectRecoveryCode, selectTotp, spendRecoveryCode, spendStep } from "../db/totp.ts"
import type { Profile } from "../db/users.ts"
import { PortcullisError, type Refusal, toError } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { sha256 } from "../secrets.ts"
import { recordFailure } from "./login-history.ts"
import type { AuthnScope } from "./scope.ts"
import { spend } from "./throttle.ts"
import { matchingStep } from "./totp.ts"

const WRONG_CODE: Refusal = { code: "invalid_credentials", message: "The code is wrong or was already used." }

export const totpPurpose = (userId: string): string => `totp:${userId}`

export function hashRecoveryCode(userId: string, code: string): string {
  return sha256(`${userId}:${compact(code)}`)
}

/** Checks a code from the app, or a recovery code. The statements use it up, and fail if another request has. */
export async function checkSecondFactor(
  scope: AuthnScope,
  user: Profile,
  code?: string,
): Promise<Statement[]> {
  if (!code) throw new PortcullisError("mfa_required")
  const spending = await tryCode(scope, user.id, code, WRONG_CODE)
  if (spending) return spending
  await recordFailure(scope, user, "wrong code")
  throw toError(WRONG_CODE)
}

/** Like `checkSecondFactor`, but a wrong code is null. `raced` is what the statements fail with. */
export async function tryCode(
  scope: AuthnScope,
  userId: string,
  code: string,
  raced: Refusal,
): Promise<Statement[] | null> {
  const { store, secrets, settings } = scope
  const { db } = store
  // Counted per account alone: whoever guesses here has the password already, and may have many addresses.
  await spend(scope, [
    { key: guessesKey(userId), limit: LIMITS.codeAttempts, windowSeconds: settings.loginWindowSeconds },
  ])

  const hash = hashRecoveryCode(userId, code)
  const [[row], [recovery]] = await store.batch([
    selectTotp(db, userId),
    selectRecoveryCode(db, userId, hash),
  ])
  if (!row) return null
  if (recovery) return [...spendRecoveryCode(db, userId, hash, raced), forgetCodeGuesses(scope, userId)]
  if (!/^\d{6}$/.test(compact(code))) return null
  const secret = secrets.open(totpPurpose(userId), row.secret)
  const step = matchingStep(secret, compact(code), scope.now(), settings.totpDriftSteps)
  if (step === null || step <= row.lastStep) return null
  return [...spendStep(db, row, step, raced), forgetCodeGuesses(scope, userId)]
}

export function forgetCodeGuesses({ store }: Scope, userId: string): Statement {
  return deleteCounters(store.db, [guessesKey(userId)])
}

function guessesKey(userId: string): string {
  return `code:${userId}`
}

function compact(code: string): string {
  return code.normalize("NFKC").replace(/[\s-]/g, "").toUpperCase()
}
