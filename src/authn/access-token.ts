import {
  decodeProtectedHeader,
  errors,
  type JWK,
  type JWTPayload,
  jwtVerify,
  type ProtectedHeaderParameters,
  SignJWT,
} from "jose"
import type { Head } from "../db/changes.ts"
import { randomText } from "../secrets.ts"
import { findPublicKey, signerAt } from "./keyring.ts"
import type { AuthnScope, BuiltInRealm, Expired, Finding } from "./scope.ts"

/** RFC 9068's type, which keeps any other JWT signed with these keys from passing as an access token. */
const TYPE = "at+jwt"
export const CLOCK_LEEWAY_SECONDS = 5

export async function signAccessToken(
  scope: AuthnScope,
  session: { id: string; userId: string },
  head: Head,
): Promise<string> {
  const { tokenAlgorithm: alg, tokenIssuer, tokenAudience, accessTokenSeconds } = scope.settings
  const issuedAt = Math.floor(scope.now() / 1000)
  const token = new SignJWT({ sid: session.id })
    .setSubject(session.userId)
    .setIssuer(tokenIssuer)
    .setAudience(tokenAudience)
    .setIssuedAt(issuedAt)
    .setExpirationTime(issuedAt + accessTokenSeconds)
    .setJti(randomText(9))
  if (alg === "HS512") return token.setProtectedHeader({ alg, typ: TYPE }).sign(sharedSecret(scope))
  const { id, privateJwk } = await signerAt(scope, head)
  return token.setProtectedHeader({ alg, typ: TYPE, kid: id }).sign(privateJwk)
}

export const accessTokenRealm: BuiltInRealm = {
  name: "token",
  async authenticate(credential, scope) {
    if (credential.kind !== "token") return null
    const header = headerOf(credential.token)
    if (header?.alg !== scope.settings.tokenAlgorithm || header.typ !== TYPE) return null
    if (header.alg === "HS512") return verify(scope, credential.token, sharedSecret(scope))

    const key = typeof header.kid === "string" && (await findPublicKey(scope, header.kid))
    return key ? verify(scope, credential.token, key, header.kid) : null
  },
}

async function verify(
  { settings, now }: AuthnScope,
  token: string,
  key: JWK | Uint8Array,
  keyId?: string,
): Promise<Finding | Expired | null> {
  try {
    const { payload } = await jwtVerify(token, key, {
      algorithms: [settings.tokenAlgorithm],
      issuer: settings.tokenIssuer,
      audience: settings.tokenAudience,
      typ: TYPE,
      clockTolerance: CLOCK_LEEWAY_SECONDS,
      currentDate: new Date(now()),
    })
    return findingIn(payload, keyId)
  } catch (error) {
    // jose looks at the age last, so the signature, type, issuer and audience have all passed.
    const expired = error instanceof errors.JWTExpired && findingIn(error.payload, keyId)
    return expired ? { code: "token_expired", expired } : null
  }
}

function findingIn({ sub, sid, exp }: JWTPayload, keyId?: string): Finding | null {
  if (typeof sub !== "string" || typeof sid !== "string" || !sid || exp === undefined) return null
  return { userId: sub, sessionId: sid, keyId, expiresAt: (exp + CLOCK_LEEWAY_SECONDS) * 1000 }
}

function headerOf(token: string): ProtectedHeaderParameters | undefined {
  try {
    return decodeProtectedHeader(token)
  } catch {
    return undefined
  }
}

function sharedSecret({ settings }: AuthnScope): Uint8Array {
  return new TextEncoder().encode(settings.tokenSecret)
}
