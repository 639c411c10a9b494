import { clientAddress, networkOf } from "../address.ts"
import { hasSignInHooks } from "../authz/lifecycle.ts"
import { inTurn } from "../cache/in-turn.ts"
import type { RequestContext } from "../context.ts"
import type { Refusal } from "../errors.ts"
import { sameSecret } from "../secrets.ts"
import { isTokenAsPassword } from "./ask-realms.ts"
import { authenticate, type Caller, resolveToken } from "./caller.ts"
import { checkPassword } from "./check-password.ts"
import { admitByPassword } from "./hooks.ts"
import { signInWithoutSession } from "./sessionless-sign-in.ts"
import type { VerifiedToken } from "./verified-tokens.ts"
import { keepToken, recallToken, verifiedAs, verifiedTokensOf } from "./verified-tokens.ts"

const REMEMBER_PASSWORD_MS = 300_000
const LONGEST_CHECK_MS = 3000

/** For HTTP Basic. A right password is remembered for some minutes, or each request would cost a hash. */
export async function authenticateByBasic(
  ctx: RequestContext,
  { username, password }: { username: string; password: string },
  fresh: boolean,
): Promise<Caller | Refusal> {
  if (isTokenAsPassword(ctx, password)) return authenticate(ctx, password, { fresh })

  // Memory answers without the throttle, so it answers only the same network, and only until its first wrong guess.
  // Both are MACs, so that memory holds no password and no caller can send the key as a token.
  const key = ctx.secrets.mac("basic-name", `${networkOf(clientAddress(ctx))} ${username}`)
  const passwordMac = ctx.secrets.mac("basic-password", password)
  const recalled = await recallBasic(ctx, key, passwordMac, fresh)
  if (recalled) return recalled

  // A burst with one password hashes it once.
  return inTurn(ctx, key + passwordMac, LONGEST_CHECK_MS, async () => {
    const meanwhile = await recallBasic(ctx, key, passwordMac, fresh)
    if (meanwhile) return meanwhile
    const { account, claims } = await checkPassword(ctx, username, password)
    await admitByPassword(ctx, account)
    const { credentialStamp } = claims
    const verified = verifiedAs({
      userId: account.id,
      credentialStamp,
      expiresAt: ctx.now() + REMEMBER_PASSWORD_MS,
    })
    const caller = await callerOf(ctx, verified, fresh)
    if (caller.subject.id !== null) await signInWithoutSession(ctx, "login.basic", caller.subject)
    // The hooks have not been asked, and would not be if this password were remembered.
    else if (hasSignInHooks(ctx)) return caller
    // Only a password kept here has a stamp, which is what says that it has not changed since.
    if (credentialStamp) keepToken(ctx, key, { ...verified, passwordMac })
    return caller
  })
}

/** The caller, if this is the password that is remembered and it has not changed. Otherwise that one is forgotten. */
async function recallBasic(
  ctx: RequestContext,
  key: string,
  passwordMac: string,
  fresh: boolean,
): Promise<Caller | undefined> {
  const recalled = recallToken(ctx, key)
  if (recalled?.passwordMac && sameSecret(recalled.passwordMac, passwordMac)) {
    const caller = await callerOf(ctx, recalled, fresh)
    if (caller.authorization.principal?.credentialStamp === recalled.claims.credentialStamp) return caller
  }
  verifiedTokensOf(ctx).delete(key)
  return undefined
}

/** The password comes with each request, so the sign-in is always recent. */
function callerOf(ctx: RequestContext, { lookup, claims }: VerifiedToken, fresh: boolean): Promise<Caller> {
  return resolveToken(ctx, { lookup, claims: { ...claims, signedInAt: ctx.now() } }, fresh)
}
