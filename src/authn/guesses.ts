import { clientAddress, parseAddress, siteOf } from "../address.ts"
import { memoryOf } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import * as counters from "../db/counters.ts"
import { BLANKS, fillingIn, hasSessionAmong } from "../db/guesses.ts"
import { type Session, type SessionWithUsername, selectSessions } from "../db/sessions.ts"
import type { Statement } from "../db/statement.ts"
import { type Account, selectAccount, withLoginName } from "../db/users.ts"
import { log } from "../log.ts"
import { canonicalLoginName, loginKeys } from "../login-names.ts"
import { foldName } from "../names.ts"
import { pause } from "../within.ts"
import { guessesAt, perAddress, tooMany, tooManyUntilReset } from "./throttle.ts"

// Each password is counted before it is hashed, so parallel guesses cannot outrun the count.

type Allowance = counters.Allowance

export interface Guess {
  /** The account that has the name, if one does. */
  named: Account | undefined
  /** Those of the caller's sessions that exist. */
  held: SessionWithUsername[]
  /** The account's own limit is reached. Saying so would tie its two login names together, so it is "wrong". */
  isFutile: boolean
  /** What to write once the password has proved right, or wrong. */
  ifRight: Statement[]
  ifWrong: Statement[]
}

/** A check that has taken this long was cancelled. */
const CHECK_SECONDS = 15
const WAITS_MS = [100, 200, 400, 800, 1600, 3200]
/** The address that Cloudflare reports for every request from a Worker on another zone. */
const ANY_WORKER = "2a06:98c0:3600::103"
/** The instances that have said that they see no client address. */
const warned = new WeakSet<object>()

/**
 * Looks a login name up and counts a guess at it, or throws 429. One address runs out long before the account does, so
 * one stranger cannot lock the owner out. If one of `sessionIds` is the account's, only that session's own allowance
 * can refuse the guess, and that takes a second round trip.
 */
export async function spendGuess(
  ctx: RequestContext,
  name: string,
  sessionIds: readonly string[],
): Promise<Guess> {
  const { db } = ctx.store
  const ifUnknown = ctx.secrets.mac("unknown-name", canonicalLoginName(name))
  const fill = fillingIn(name, ifUnknown)
  let session: Session | undefined
  for (let waits = 0; ; ) {
    const now = ctx.now()
    const { byName, byAccount, ofSession, checking } = allowancesOf(ctx, BLANKS, session)
    const refusing = session ? ofSession : byName
    const counting = { fill, unless: session ? undefined : hasSessionAmong(name, sessionIds, now) }
    const [[named], held, usedUp, accountUsedUp, underWay] = await ctx.store.batch([
      selectAccount(db, withLoginName(name)),
      selectSessions(db, sessionIds),
      counters.selectUsedUp(db, refusing, now, fill),
      counters.selectUsedUp(db, byAccount, now, fill),
      counters.selectUsedUp(db, [checking], now, fill),
      counters.countUse(db, byAccount, now, session ? refusing : [...refusing, ...byAccount], counting),
      counters.countUse(db, [...byName, ...ofSession, checking], now, refusing, counting),
    ])
    if (!session) {
      session = held.find(({ userId, expiresAt }) => userId === named?.id && now < expiresAt)
      if (session) continue
    }
    if (usedUp.length === 0) {
      const typed = named && !loginKeys(name).includes(foldName(named.username)) ? "email" : "username"
      const { settling } = allowancesOf(ctx, { account: named?.id ?? ifUnknown, typed }, session)
      return {
        named,
        held,
        isFutile: session ? session.userId !== named?.id : accountUsedUp.length > 0,
        ...settling(now),
      }
    }
    if (underWay.length === 0) throw tooManyUntilReset(usedUp, now)
    // Some of what was counted is still being checked, and comes back if it is right.
    const waitMs = WAITS_MS[waits++]
    if (waitMs === undefined) throw tooMany(1)
    await pause(waitMs)
  }
}

interface Allowances extends Record<"byName" | "byAccount" | "ofSession", Allowance[]> {
  /** Counts the guesses whose password is still being checked. */
  checking: Allowance
  settling(now: number): Pick<Guess, "ifRight" | "ifWrong">
}

function allowancesOf(ctx: RequestContext, { account, typed }: typeof BLANKS, session?: Session): Allowances {
  const { db } = ctx.store
  const prefix = guessesAt(account)
  const [accountHere, accountAnywhere] = hereAndAnywhere(ctx, prefix)
  const [nameHere, nameAnywhere] = hereAndAnywhere(ctx, `${prefix}${typed}:`)
  const typos = ["username", "email"].map((kind) => hereAndAnywhere(ctx, `${prefix}${kind}:`)[0])
  const address = perAddress(ctx, "login")
  const ofSession = session ? [sessionAllowance(ctx, prefix, session)] : []
  const checking = { key: `checking:${prefix}${typed}`, limit: 1, windowSeconds: CHECK_SECONDS }
  return {
    byName: [nameHere, nameAnywhere, address],
    byAccount: [accountHere, accountAnywhere],
    ofSession,
    checking,
    settling: (now) => ({
      ifWrong: [counters.decrement(db, [checking.key])],
      ifRight: [
        // The address gets back the typos that this sign-in corrects, or an office would add up to a lockout.
        counters.subtractCounter(db, address.key, accountHere.key, now),
        counters.deleteCounters(db, keysOf([accountHere, ...typos, ...ofSession])),
        counters.decrement(db, keysOf([accountAnywhere, nameAnywhere, checking])),
      ],
    }),
  }
}

/** Says once that wrong passwords are being counted against everyone. */
export function warnWithoutAddress(ctx: RequestContext): void {
  if ((clientAddress(ctx)?.toString() ?? ANY_WORKER) !== ANY_WORKER || warned.has(memoryOf(ctx))) return
  warned.add(memoryOf(ctx))
  log("warn", "client_address_missing", {
    requestId: ctx.requestId,
    problem: `Without the client's address in ${ctx.settings.addressHeader}, all callers share one count of attempts, and one can lock the others out. Pass it on from the calling Worker.`,
  })
}

function hereAndAnywhere(ctx: RequestContext, prefix: string): [Allowance, Allowance] {
  const { loginAttempts, loginAttemptsPerAccount, loginWindowSeconds: windowSeconds } = ctx.settings
  return [
    { key: prefix + siteOf(clientAddress(ctx)), limit: loginAttempts, windowSeconds },
    { key: prefix, limit: loginAttemptsPerAccount, windowSeconds },
  ]
}

/** The address that signed in has a count of its own, which a thief with a copy of the session cannot use up. */
function sessionAllowance(ctx: RequestContext, prefix: string, { id, address }: Session): Allowance {
  const { loginAttempts: limit, loginWindowSeconds: windowSeconds } = ctx.settings
  const place = siteOf(parseAddress(address)) === siteOf(clientAddress(ctx)) ? "home" : "away"
  return { key: `${prefix}session:${id}:${place}`, limit, windowSeconds }
}

function keysOf(allowances: readonly Allowance[]): string[] {
  return allowances.map(({ key }) => key)
}
