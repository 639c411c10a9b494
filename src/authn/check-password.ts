import type { KnownSubject } from "../authz/subject.ts"
import type { RequestContext } from "../context.ts"
import { referredTo } from "../db/principals.ts"
import { selectSessions } from "../db/sessions.ts"
import { type Account, selectAccount, withLoginName } from "../db/users.ts"
import { PortcullisError, toError } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { askRealms } from "./ask-realms.ts"
import { spendGuess, warnWithoutAddress } from "./guesses.ts"
import { recordFailure } from "./login-history.ts"
import { passwordRealm } from "./password-realm.ts"
import type { Claims } from "./realm.ts"
import { isRefusal } from "./realm.ts"
import { checkRateLimiter, throttleAccountChange } from "./throttle.ts"

/**
 * The one gate for every typed password: throttled, recorded when wrong, and closed to locked accounts.
 * `sessionIds` are the sessions that the caller has shown they hold. Strangers cannot use up a session's guesses.
 */
export async function checkPassword(
  ctx: RequestContext,
  username: string,
  password: string,
  { sessionIds = [], limiter }: { sessionIds?: readonly string[]; limiter?: string } = {},
): Promise<{ account: Account; claims: Claims }> {
  const { store } = ctx
  // HTTP Basic comes through no schema, and folding a name takes quadratic time.
  if (username.length > 2 * LIMITS.usernameLength) throw new PortcullisError("invalid_credentials")
  await checkRateLimiter(ctx, limiter)
  const [[named], held] = await store.batch([
    selectAccount(store.db, withLoginName(username)),
    selectSessions(store.db, sessionIds),
  ])
  const session = held.find(({ userId, expiresAt }) => userId === named?.id && ctx.now() < expiresAt)
  const guess = await spendGuess(ctx, username, named, session)

  // A futile guess is tried against nobody, which takes as long as any other.
  const outcome = guess.isFutile
    ? await passwordRealm.authenticate({ kind: "password", username: crypto.randomUUID(), password }, ctx)
    : await askRealms(ctx, { kind: "password", username, password })
  if (!outcome || isRefusal(outcome)) {
    const reason = !named ? "unknown name" : guess.isFutile ? "too many attempts" : "wrong password"
    warnWithoutAddress(ctx)
    await recordFailure(ctx, named, reason, guess.ifWrong)
    throw toError(outcome ?? { code: "invalid_credentials" })
  }

  const [[account]] = await store.batch([selectAccount(store.db, referredTo(outcome)), ...guess.ifRight])
  const changedMeanwhile = outcome.credentialStamp && outcome.credentialStamp !== account?.credentialStamp
  if (!account || changedMeanwhile) throw new PortcullisError("invalid_credentials")
  if (account.status !== "active") {
    await recordFailure(ctx, account, "locked")
    throw new PortcullisError("account_locked")
  }
  return { account, claims: outcome }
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
