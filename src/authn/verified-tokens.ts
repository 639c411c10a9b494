import type { Lookup } from "../authz/principal.ts"
import { lookupFor } from "../authz/principal.ts"
import { Lru } from "../cache/lru.ts"
import type { RequestContext } from "../context.ts"
import type { Refusal } from "../errors.ts"
import { perInstance } from "../instance.ts"
import { LIMITS } from "../limits.ts"
import { askRealms } from "./ask-realms.ts"
import type { Claims, Expired } from "./realm.ts"
import { isRefusal } from "./realm.ts"

/** A token's claims, as they are kept between requests. */
export interface VerifiedToken {
  readonly lookup: Lookup
  readonly claims: Claims
  /** What the token proves when it arrives in a cookie, if that is more: it then has no expiry and no key. */
  readonly inCookie?: VerifiedToken
  /** For HTTP Basic: the password that was right. */
  readonly passwordMac?: string
}

export const TOKEN_INVALID: Refusal = { code: "token_invalid" }

/** They say only who is meant. Whether that still stands is the lease's business. */
export const verifiedTokensOf = perInstance(
  () => new Lru<string, VerifiedToken>({ maxSize: LIMITS.tokenMemoryBytes }),
)

/** Asks the realms about a token. Read the answer through `asPresented`. */
export async function verifyToken(
  ctx: RequestContext,
  token: string,
  inCookie: boolean,
): Promise<VerifiedToken | Refusal> {
  if (token.length > LIMITS.tokenLength) return TOKEN_INVALID
  const outcome = (await askRealms(ctx, { kind: "token", token })) ?? TOKEN_INVALID
  if (!isRefusal(outcome)) return verifiedAs(outcome)
  const { expired } = outcome as Partial<Expired>
  return inCookie && expired?.isCookie ? verifiedAs(expired) : outcome
}

export function verifiedAs(claims: Claims): VerifiedToken {
  const lookup = lookupFor(claims)
  if (!claims.isCookie) return { claims, lookup }
  const lasting = { ...claims, keyId: undefined, expiresAt: Number.POSITIVE_INFINITY }
  return { claims, lookup, inCookie: { claims: lasting, lookup } }
}

export function asPresented(verified: VerifiedToken, inCookie: boolean): VerifiedToken {
  return (inCookie && verified.inCookie) || verified
}

export function recallToken(ctx: RequestContext, token: string, inCookie = false): VerifiedToken | undefined {
  const kept = verifiedTokensOf(ctx).get(token)
  const verified = kept && asPresented(kept, inCookie)
  return verified && ctx.now() < (verified.claims.expiresAt ?? 0) ? verified : undefined
}

export function keepToken(ctx: RequestContext, token: string, verified: VerifiedToken): void {
  if (!verified.claims.expiresAt) return
  // The token is a slice of a header, and would keep all of that header alive. The clone is a string of its own.
  verifiedTokensOf(ctx).set(structuredClone(token), verified, {
    size: (verified.inCookie ? 800 : 600) + token.length,
  })
}
