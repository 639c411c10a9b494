import { clientAddress, networkOf } from "../address.ts"
import type { RequestContext } from "../context.ts"
import {
  type Allowance,
  type Counter,
  countUse,
  deleteCounters,
  deleteCountersUnder,
  selectUsedUp,
} from "../db/counters.ts"
import type { Db, Statement } from "../db/statement.ts"
import { PortcullisError } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { describeError, log } from "../log.ts"

/** The longest period a rate-limit binding can have. */
const BINDING_PERIOD_SECONDS = 60

/** Counts an attempt before the work it stands for is done, so parallel attempts cannot outrun the count. */
export async function spend(ctx: RequestContext, allowances: readonly Allowance[]): Promise<void> {
  const now = ctx.now()
  const { db } = ctx.store
  const [usedUp] = await ctx.store.batch([
    selectUsedUp(db, allowances, now),
    countUse(db, allowances, now, allowances),
  ])
  if (usedUp.length > 0) throw tooManyUntilReset(usedUp, now)
}

/** Asks the rate-limit binding, if there is one, so that a flood is turned away before it reaches D1. */
export async function checkRateLimiter(ctx: RequestContext, activity?: string): Promise<void> {
  const key = activity ? `${activity}:${network(ctx)}` : network(ctx)
  const limiter = ctx.env[ctx.instance.bindingNames.rateLimiter] as RateLimit | undefined
  const outcome = await limiter?.limit({ key }).catch((error: unknown) => {
    // The counters in D1 still hold.
    log("warn", "rate_limiter_failed", { requestId: ctx.requestId, error: describeError(error) })
  })
  if (outcome && !outcome.success) throw tooMany(BINDING_PERIOD_SECONDS)
}

/** Limits how often one address may do something that needs no sign-in. */
export async function throttleAddress(ctx: RequestContext, activity: string): Promise<void> {
  await checkRateLimiter(ctx)
  await spend(ctx, [perAddress(ctx, activity)])
}

/** Each change writes an audit row, and anyone may be able to register, so one user must not fill the database. */
export function throttleAccountChange(ctx: RequestContext, userId: string, kind = "changes"): Promise<void> {
  return spend(ctx, [{ key: `${kind}:${userId}`, limit: LIMITS.accountChangesPerHour, windowSeconds: 3600 }])
}

/** Lifts the limits on an account, when it gets a new password or is unlocked. */
export function forgetGuesses(db: Db, userId: string): Statement {
  return deleteCountersUnder(db, guessesAt(userId))
}

export function guessesAt(accountKey: string): string {
  return `guess:${accountKey}:`
}

export function perAddress(ctx: RequestContext, activity: string): Allowance {
  const { loginAttemptsPerAddress: limit, loginWindowSeconds: windowSeconds } = ctx.settings
  return { key: `address:${activity}:${network(ctx)}`, limit, windowSeconds }
}

function network(ctx: RequestContext): string {
  return networkOf(clientAddress(ctx))
}

export function tooManyUntilReset(usedUp: readonly Counter[], now: number): PortcullisError {
  return tooMany(Math.max(...usedUp.map(({ expiresAt }) => expiresAt - now)) / 1000)
}

export function tooMany(seconds: number): PortcullisError {
  return new PortcullisError("too_many_requests", undefined, {
    headers: { "Retry-After": `${Math.ceil(seconds)}` },
  })
}

export function forgetCodeGuesses({ store }: RequestContext, userId: string): Statement {
  return deleteCounters(store.db, [codeGuessesAt(userId)])
}

/** The count of wrong codes from a second factor. */
export function codeGuessesAt(userId: string): string {
  return `code:${userId}`
}
