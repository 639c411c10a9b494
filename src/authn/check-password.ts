import type { KnownSubject } from "../authz/subject.ts"
import { referredTo } from "../db/principals.ts"
import { type Account, selectAccount, withLoginName } from "../db/users.ts"
import { PortcullisError, toError } from "../errors.ts"
import { foldName } from "../names.ts"
import { askRealms } from "./ask-realms.ts"
import { recordFailure } from "./login-history.ts"
import { isRefusal } from "./realm.ts"
import type { AuthnScope, Finding } from "./scope.ts"
import { checkRateLimiter, spendGuess } from "./throttle.ts"

/** The one gate for every typed password: throttled, recorded when wrong, and closed to locked accounts. */
export async function checkPassword(
  scope: AuthnScope,
  username: string,
  password: string,
): Promise<{ account: Account; finding: Finding }> {
  const { store, secrets } = scope
  await checkRateLimiter(scope)
  const [[named]] = await store.batch([selectAccount(store.db, withLoginName(username))])
  const refund = await spendGuess(scope, named?.id ?? secrets.mac("unknown-name", foldName(username)))

  const outcome = await askRealms(scope, { kind: "password", username, password })
  if (!outcome || isRefusal(outcome)) {
    await recordFailure(scope, named, named ? "wrong password" : "unknown name")
    throw toError(outcome ?? { code: "invalid_credentials" })
  }

  const [[account]] = await store.batch([selectAccount(store.db, referredTo(outcome)), ...refund])
  const changedMeanwhile = outcome.credentialStamp && outcome.credentialStamp !== account?.credentialStamp
  if (!account || changedMeanwhile) throw new PortcullisError("invalid_credentials")
  if (account.status !== "active") {
    await recordFailure(scope, account, "locked")
    throw new PortcullisError("account_locked")
  }
  return { account, finding: outcome }
}

/** Has a signed-in user prove themselves again before a sensitive change. */
export async function confirmPassword(
  scope: AuthnScope,
  subject: KnownSubject,
  password: string,
): Promise<Account> {
  const { account } = await checkPassword(scope, subject.username, password)
  if (account.id !== subject.id) throw new PortcullisError("invalid_credentials")
  return account
}
