import { clientAddress, parseAddress, siteOf } from "../address.ts"
import * as counters from "../db/counters.ts"
import type { Session } from "../db/sessions.ts"
import type { Statement } from "../db/store.ts"
import type { Profile } from "../db/users.ts"
import { log } from "../log.ts"
import { canonicalLoginName } from "../names.ts"
import type { AuthnScope } from "./scope.ts"
import { guessesAt, perAddress, tooMany, tooManyUntilReset } from "./throttle.ts"

// Each password is counted before it is hashed, so parallel guesses cannot outrun the count.

type Allowance = counters.Allowance

export interface Guess {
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
 * Counts a guess at a login name, or throws 429. One address runs out long before the account does, so one stranger
 * cannot lock the owner out. With a `session` of the account, only that session's own allowance can refuse it.
 */
export async function spendGuess(
  scope: AuthnScope,
  name: string,
  account: Profile | undefined,
  session: Session | undefined,
): Promise<Guess> {
  const { db } = scope.store
  const prefix = guessesAt(account?.id ?? scope.secrets.mac("unknown-name", canonicalLoginName(name)))
  const typed =
    account && canonicalLoginName(name) !== canonicalLoginName(account.username) ? "email" : "username"
  const [accountHere, accountAnywhere] = hereAndAnywhere(scope, prefix)
  const [nameHere, nameAnywhere] = hereAndAnywhere(scope, `${prefix}${typed}:`)
  const address = perAddress(scope, "login")
  const ofSession = session ? [sessionAllowance(scope, prefix, session)] : []
  const checking = { key: `checking:${prefix}${typed}`, limit: 1, windowSeconds: CHECK_SECONDS }

  const byName = [nameHere, nameAnywhere, address]
  const byAccount = [accountHere, accountAnywhere]
  const refusing = session ? ofSession : byName
  for (let tries = 0; ; tries++) {
    const now = scope.now()
    const [usedUp, accountUsedUp, underWay] = await scope.store.batch([
      counters.selectUsedUp(db, refusing, now),
      counters.selectUsedUp(db, byAccount, now),
      counters.selectUsedUp(db, [checking], now),
      counters.countUse(db, byAccount, now, session ? refusing : [...refusing, ...byAccount]),
      counters.countUse(db, [...byName, ...ofSession, checking], now, refusing),
    ])
    if (usedUp.length === 0) {
      const typos = ["username", "email"].map((kind) => hereAndAnywhere(scope, `${prefix}${kind}:`)[0])
      return {
        isFutile: !session && accountUsedUp.length > 0,
        ifWrong: [counters.decrement(db, [checking.key])],
        ifRight: [
          // The address gets back the typos that this sign-in corrects, or an office would add up to a lockout.
          counters.subtractCounter(db, address.key, accountHere.key, now),
          counters.deleteCounters(db, keysOf([accountHere, ...typos, ...ofSession])),
          counters.decrement(db, keysOf([accountAnywhere, nameAnywhere, checking])),
        ],
      }
    }
    if (underWay.length === 0) throw tooManyUntilReset(usedUp, now)
    // Some of what was counted is still being checked, and comes back if it is right.
    const waitMs = WAITS_MS[tries]
    if (waitMs === undefined) throw tooMany(1)
    await scheduler.wait(waitMs)
  }
}

/** Says once that wrong passwords are being counted against everyone. */
export function warnWithoutAddress(scope: AuthnScope): void {
  if ((clientAddress(scope)?.toString() ?? ANY_WORKER) !== ANY_WORKER || warned.has(scope.memory)) return
  warned.add(scope.memory)
  log("warn", "client_address_missing", {
    requestId: scope.requestId,
    problem: `Without the client's address in ${scope.settings.addressHeader}, all callers share one count of attempts, and one can lock the others out. Pass it on from the calling Worker.`,
  })
}

function hereAndAnywhere(scope: AuthnScope, prefix: string): [Allowance, Allowance] {
  const { loginAttempts, loginAttemptsPerAccount, loginWindowSeconds: windowSeconds } = scope.settings
  return [
    { key: prefix + siteOf(clientAddress(scope)), limit: loginAttempts, windowSeconds },
    { key: prefix, limit: loginAttemptsPerAccount, windowSeconds },
  ]
}

/** The address that signed in has a count of its own, which a thief with a copy of the session cannot use up. */
function sessionAllowance(scope: AuthnScope, prefix: string, { id, address }: Session): Allowance {
  const { loginAttempts: limit, loginWindowSeconds: windowSeconds } = scope.settings
  const place = siteOf(parseAddress(address)) === siteOf(clientAddress(scope)) ? "home" : "away"
  return { key: `${prefix}session:${id}:${place}`, limit, windowSeconds }
}

function keysOf(allowances: readonly Allowance[]): string[] {
  return allowances.map(({ key }) => key)
}
