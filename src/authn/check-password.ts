import type { KnownSubject } from "../authz/subject.ts"
import type { RequestContext } from "../context.ts"
import { referredTo } from "../db/principals.ts"
import type { Statement } from "../db/statement.ts"
import { type Account, selectAccount } from "../db/users.ts"
import { PortcullisError, type Refusal, toError } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { askRealms } from "./ask-realms.ts"
import { type Guess, spendGuess, warnWithoutAddress } from "./guesses.ts"
import { recordFailure } from "./login-history.ts"
import type { Claims } from "./realm.ts"
import { isRefusal } from "./realm.ts"
import { checkStoredPassword } from "./stored-password.ts"
import { checkRateLimiter, throttleAccountChange } from "./throttle.ts"

interface Checking {
  /** The sessions that the caller has shown they hold. Strangers cannot use up a session's guesses. */
  sessionIds?: readonly string[]
  limiter?: string
  /** The caller sends `unsettled` itself, in a batch that guards the account's credentials, to save a round trip. */
  settlesLater?: boolean
}

interface RightPassword extends Pick<Guess, "held"> {
  account: Account
  claims: Claims
  /** Gives the guess back, and replaces an outdated hash. */
  unsettled: Statement[]
}

/** The one gate for every typed password: throttled, recorded when wrong, and closed to locked accounts. */
export async function checkPassword(
  ctx: RequestContext,
  username: string,
  password: string,
  { sessionIds = [], limiter, settlesLater }: Checking = {},
): Promise<RightPassword> {
  const { store } = ctx
  // HTTP Basic comes through no schema, and folding a name takes quadratic time.
  if (username.length > 2 * LIMITS.usernameLength) throw new PortcullisError("invalid_credentials")
  await checkRateLimiter(ctx, limiter)
  const { named, held, isFutile, ifRight, ifWrong } = await spendGuess(ctx, username, sessionIds)

  // A futile guess is tried against nobody, which takes as long as any other.
  const rehashing = await checkStoredPassword(ctx, isFutile ? undefined : named, password)
  const own = rehashing && named && { userId: named.id, credentialStamp: named.credentialStamp }
  const claims: Claims | Refusal | null =
    own ?? (isFutile ? null : await askRealms(ctx, { kind: "password", username, password }))
  if (!claims || isRefusal(claims)) {
    const reason = !named ? "unknown name" : isFutile ? "too many attempts" : "wrong password"
    warnWithoutAddress(ctx)
    await recordFailure(ctx, named, reason, ifWrong)
    throw toError(claims ?? { code: "invalid_credentials" })
  }

  const unsettled = [...ifRight, ...(rehashing ?? [])]
  if (settlesLater && own && named.status === "active") return { account: named, claims, held, unsettled }
  const [[account]] = await store.batch([selectAccount(store.db, referredTo(claims)), ...unsettled])
  const changedMeanwhile = claims.credentialStamp && claims.credentialStamp !== account?.credentialStamp
  if (!account || changedMeanwhile) throw new PortcullisError("invalid_credentials")
  if (account.status !== "active") {
    await recordFailure(ctx, account, "locked")
    throw new PortcullisError("account_locked")
  }
  return { account, claims, held, unsettled: [] }
}

/** Has a signed-in user prove themselves again before a sensitive change. */
export async function confirmPassword(
  ctx: RequestContext,
  { id, username, sessionId }: Pick<KnownSubject, "id" | "username" | "sessionId">,
  password: string,
): Promise<Account> {
  const { account } = await checkPassword(ctx, username, password, {
    sessionIds: sessionId ? [sessionId] : [],
    limiter: `confirm:${sessionId ?? id}`,
  })
  if (account.id !== id) throw new PortcullisError("invalid_credentials")
  // Counted apart from other changes and only now, so that nobody without the password can use it up.
  await throttleAccountChange(ctx, id, "confirmed")
  return account
}
