import { clientAddress, networkOf } from "../address.ts"
import { type Allowance, type Counter, deleteCountersUnder, spendAllowances } from "../db/counters.ts"
import type { Db, Statement } from "../db/store.ts"
import { PortcullisError } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { describeError, log } from "../log.ts"
import type { AuthnScope } from "./scope.ts"

/** The longest period a rate-limit binding can have. */
const BINDING_PERIOD_SECONDS = 60

/** Counts an attempt before the work it stands for is done, so parallel attempts cannot outrun the count. */
export async function spend(scope: AuthnScope, allowances: readonly Allowance[]): Promise<void> {
  const now = scope.now()
  const [usedUp] = await scope.store.batch(spendAllowances(scope.store.db, allowances, now))
  if (usedUp.length > 0) throw tooManyUntilReset(usedUp, now)
}

/** Asks the rate-limit binding, if there is one, so that a flood is turned away before it reaches D1. */
export async function checkRateLimiter(scope: AuthnScope, activity?: string): Promise<void> {
  const key = activity ? `${activity}:${network(scope)}` : network(scope)
  const outcome = await scope.rateLimiter?.limit({ key }).catch((error: unknown) => {
    // The counters in D1 still hold.
    log("warn", "rate_limiter_failed", { requestId: scope.requestId, error: describeError(error) })
  })
  if (outcome && !outcome.success) throw tooMany(BINDING_PERIOD_SECONDS)
}

/** Limits how often one address may do something that needs no sign-in. */
export async function throttleAddress(scope: AuthnScope, activity: string): Promise<void> {
  await checkRateLimiter(scope)
  await spend(scope, [perAddress(scope, activity)])
}

/** Each change writes an audit row, and anyone may be able to register, so one user must not fill the database. */
export function throttleAccountChange(scope: AuthnScope, userId: string, kind = "changes"): Promise<void> {
  return spend(scope, [
    { key: `${kind}:${userId}`, limit: LIMITS.accountChangesPerHour, windowSeconds: 3600 },
  ])
}

/** Lifts the limits on an account, when it gets a new password or is unlocked. */
export function forgetGuesses(db: Db, userId: string): Statement {
  return deleteCountersUnder(db, guessesAt(userId))
}

export function guessesAt(accountKey: string): string {
  return `guess:${accountKey}:`
}

export function perAddress(scope: AuthnScope, activity: string): Allowance {
  const { loginAttemptsPerAddress: limit, loginWindowSeconds: windowSeconds } = scope.settings
  return { key: `address:${activity}:${network(scope)}`, limit, windowSeconds }
}

function network(scope: AuthnScope): string {
  return networkOf(clientAddress(scope))
}

export function tooManyUntilReset(usedUp: readonly Counter[], now: number): PortcullisError {
  return tooMany(Math.max(...usedUp.map(({ expiresAt }) => expiresAt - now)) / 1000)
}

export function tooMany(seconds: number): PortcullisError {
  return new PortcullisError("too_many_requests", undefined, {
    headers: { "Retry-After": `${Math.ceil(seconds)}` },
  })
}
