import {
  createLocalJWKSet,
  decodeJwt,
  errors,
  type JSONWebKeySet,
  type JWTVerifyGetKey,
  jwtVerify,
} from "jose"
import { PortcullisError } from "../errors.ts"
import type { Settings } from "../settings.ts"
import { CLOCK_LEEWAY_SECONDS } from "./access-token.ts"
import type { Realm } from "./realm.ts"

/** Asymmetric only: with a shared-secret algorithm, the public key would do as the secret. */
const ALGORITHMS = [
  "RS256",
  "RS384",
  "RS512",
  "PS256",
  "PS384",
  "PS512",
  "ES256",
  "ES384",
  "ES512",
  "EdDSA",
  "Ed25519",
]
/** RFC 8176's names for methods that amount to a second factor. */
const SECOND_FACTORS = ["mfa", "otp", "hwk"]

const KEYS_MAX_AGE_MS = 300_000
const FETCH_INTERVAL_MS = 5000
const FETCH_TIMEOUT_MS = 5000

/** Accepts JWTs from the issuer that the settings name, for users linked to it by issuer and subject. */
export function outsideRealms(settings: Settings, now: () => number): Realm[] {
  const { outsideIssuer: issuer, outsideAudience: audience, outsideJwksUrl: url } = settings
  if (!issuer || !audience || !url) return []
  const keys = remoteKeys(url, now)

  const authenticate: Realm["authenticate"] = async (credential) => {
    if (credential.kind !== "token" || issuerOf(credential.token) !== issuer) return null
    try {
      const { payload } = await jwtVerify(credential.token, keys, {
        algorithms: ALGORITHMS,
        issuer,
        audience,
        clockTolerance: CLOCK_LEEWAY_SECONDS,
        currentDate: new Date(now()),
      })
      const { sub: subject, exp, amr } = payload
      if (typeof subject !== "string" || exp === undefined) return null
      // Checked again now and then, so that a key the issuer withdraws stops counting.
      const expiresAt = Math.min((exp + CLOCK_LEEWAY_SECONDS) * 1000, now() + KEYS_MAX_AGE_MS)
      return {
        issuer,
        subject,
        expiresAt,
        mfa: Array.isArray(amr) && amr.some((method) => SECOND_FACTORS.includes(method)),
      }
    } catch (error) {
      if (error instanceof PortcullisError) throw error
      return error instanceof errors.JWTExpired ? { code: "token_expired" } : null
    }
  }
  return [{ name: "outside", authenticate }]
}

/** jose's own remote set reads the real clock, and during an outage would ask the issuer again for every request. */
function remoteKeys(url: string, now: () => number): JWTVerifyGetKey {
  let fetched: { keys: JWTVerifyGetKey; at: number } | undefined
  let failedAt = Number.NEGATIVE_INFINITY

  async function keysYoungerThan(ms: number): Promise<JWTVerifyGetKey> {
    if (fetched && now() - fetched.at < ms) return fetched.keys
    if (now() - failedAt < FETCH_INTERVAL_MS) throw outage()
    try {
      const response = await fetch(url, { redirect: "manual", signal: AbortSignal.timeout(FETCH_TIMEOUT_MS) })
      if (!response.ok) throw new Error(`The JWKS answered ${response.status}.`)
      fetched = { keys: createLocalJWKSet(await response.json<JSONWebKeySet>()), at: now() }
      return fetched.keys
    } catch (cause) {
      failedAt = now()
      throw outage(cause)
    }
  }

  return async (header, token) => {
    try {
      return await (await keysYoungerThan(KEYS_MAX_AGE_MS))(header, token)
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error
      return (await keysYoungerThan(FETCH_INTERVAL_MS))(header, token)
    }
  }
}

function outage(cause?: unknown): PortcullisError {
  return new PortcullisError("unavailable", "The outside issuer's keys could not be read.", { cause })
}

/** The issuer that a JWT claims, unverified. */
export function issuerOf(token: string): unknown {
  try {
    return decodeJwt(token).iss
  } catch {
    return undefined
  }
}
