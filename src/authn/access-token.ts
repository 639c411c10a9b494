import {
  CompactSign,
  decodeJwt,
  decodeProtectedHeader,
  type JWK,
  type JWTPayload,
  jwtVerify,
  type ProtectedHeaderParameters,
} from "jose"
import { JWTExpired } from "jose/errors"
import { lookupFor } from "../authz/principal.ts"
import { inTurn } from "../cache/in-turn.ts"
import { readWithLog } from "../cache/lease.ts"
import { memoryOf } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import type { Head } from "../db/changes.ts"
import { LIMITS } from "../limits.ts"
import { randomText } from "../secrets.ts"
import { findPublicKey, hasReadKeys, signerAt } from "./keyring.ts"
import type { Claims, Expired, FeatureRealm } from "./realm.ts"
import { familyOf, sessionIdOfFamily } from "./refresh-token.ts"
import { warmUp } from "./warm-up.ts"

/** RFC 9068's type, which keeps any other JWT signed with these keys from passing as an access token. */
const TYPE = "at+jwt"
export const CLOCK_LEEWAY_SECONDS = 5

/**
 * Marks a token that was issued as a cookie, and so lasts as long as its session when it comes back as one.
 * `key` is what the session's id is a hash of, so that not even a leaked signing key can make one.
 */
interface CookieClaim {
  key: string
  /** The COOKIE_DOMAIN it was set for, which browsers do not send back. */
  domain?: string
}

export interface TokenContents {
  session: { id: string; userId: string }
  refreshToken: string
  asCookie: boolean
  /** The user can do nothing until they set up a second factor. */
  mustEnrol: boolean
  mustChangePassword?: boolean
}

/** A backend that verifies tokens itself pins the audience, so it refuses a user who must still enrol or change their password. */
const enrolmentAudience = (audience: string): string => `${audience}:enrolment`

export async function signAccessToken(
  ctx: RequestContext,
  { session, refreshToken, asCookie, mustEnrol, mustChangePassword }: TokenContents,
  head: Head,
): Promise<string> {
  const { tokenAlgorithm: alg, tokenIssuer, tokenAudience, accessTokenSeconds, cookieDomain } = ctx.settings
  const issuedAt = Math.floor(ctx.now() / 1000)
  const cookie: CookieClaim | undefined = asCookie
    ? { key: familyOf(refreshToken), domain: cookieDomain }
    : undefined
  const claims: JWTPayload = {
    sid: session.id,
    cookie,
    must_enrol: mustEnrol || undefined,
    must_change_password: mustChangePassword || undefined,
    sub: session.userId,
    iss: tokenIssuer,
    aud: mustEnrol || mustChangePassword ? enrolmentAudience(tokenAudience) : tokenAudience,
    iat: issuedAt,
    exp: issuedAt + accessTokenSeconds,
    jti: randomText(9),
  }
  const token = new CompactSign(new TextEncoder().encode(JSON.stringify(claims)))
  if (alg === "HS512") return token.setProtectedHeader({ alg, typ: TYPE }).sign(sharedSecret(ctx))
  const { id, privateJwk } = await signerAt(ctx, head)
  return token.setProtectedHeader({ alg, typ: TYPE, kid: id }).sign(privateJwk)
}

export const accessTokenRealm: FeatureRealm = {
  name: "token",
  authenticate: (credential, ctx) =>
    credential.kind === "token" ? readAccessToken(ctx, credential.token) : null,
}

/** What a token that was signed here says. Whether its key and session are still live is for the caller to check. */
export async function readAccessToken(ctx: RequestContext, token: string): Promise<Claims | Expired | null> {
  const header = headerOf(token)
  if (header?.alg !== ctx.settings.tokenAlgorithm || header.typ !== TYPE) return null
  if (header.alg === "HS512") return verify(ctx, token, sharedSecret(ctx))

  if (!hasReadKeys(ctx)) await readKeysAndCaller(ctx, token)
  const key = typeof header.kid === "string" && (await findPublicKey(ctx, header.kid))
  return key ? verify(ctx, token, key, header.kid) : null
}

/**
 * An isolate's first token costs a read of the keys whatever it is, so the caller whom it claims to name is read with
 * them. That only fills memory: nothing is believed until the signature has been checked.
 */
async function readKeysAndCaller(ctx: RequestContext, token: string): Promise<void> {
  const claims = claimsIn(unverified(token))
  if (!claims) return
  await inTurn(ctx, lookupFor(claims).key, LIMITS.sharedReadWaitMs, async () => {
    if (hasReadKeys(ctx)) return
    const { statements, keep } = warmUp(ctx, claims)
    keep(await readWithLog(ctx, statements))
    // The decision that follows finds its caller in memory, and is counted so.
    const { counts } = memoryOf(ctx)
    counts.d1 += 1
    counts.memory -= 1
  })
}

/** Whether a cookie says, unverified, that it was set for this domain. */
export function wasSetFor(token: string, domain: string | undefined): boolean {
  const cookie = unverified(token).cookie as CookieClaim | null | undefined
  return Boolean(cookie) && cookie?.domain === domain
}

async function verify(
  { settings, now }: RequestContext,
  token: string,
  key: JWK | Uint8Array,
  keyId?: string,
): Promise<Claims | Expired | null> {
  try {
    const { payload } = await jwtVerify(token, key, {
      algorithms: [settings.tokenAlgorithm],
      issuer: settings.tokenIssuer,
      audience: [settings.tokenAudience, enrolmentAudience(settings.tokenAudience)],
      typ: TYPE,
      clockTolerance: CLOCK_LEEWAY_SECONDS,
      currentDate: new Date(now()),
    })
    return claimsIn(payload, keyId)
  } catch (error) {
    // jose looks at the age last, so the signature, type, issuer and audience have all passed.
    const expired = error instanceof JWTExpired && claimsIn(error.payload, keyId)
    return expired ? { code: "token_expired", expired } : null
  }
}

function claimsIn({ sub, sid, exp, cookie }: JWTPayload, keyId?: string): Claims | null {
  if (typeof sub !== "string" || typeof sid !== "string" || !sid || exp === undefined) return null
  const key = (cookie as Partial<CookieClaim> | undefined)?.key
  const isCookie = typeof key === "string" && sessionIdOfFamily(key) === sid
  return { userId: sub, sessionId: sid, keyId, expiresAt: (exp + CLOCK_LEEWAY_SECONDS) * 1000, isCookie }
}

function headerOf(token: string): ProtectedHeaderParameters | undefined {
  try {
    return decodeProtectedHeader(token)
  } catch {
    return undefined
  }
}

function sharedSecret({ settings }: RequestContext): Uint8Array {
  return new TextEncoder().encode(settings.tokenSecret)
}

/** The issuer that a JWT claims, unverified. */
export function issuerOf(token: string): unknown {
  return unverified(token).iss
}

function unverified(token: string): JWTPayload {
  try {
    return decodeJwt(token)
  } catch {
    return {}
  }
}
