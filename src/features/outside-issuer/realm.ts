import {
  createLocalJWKSet,
  errors,
  type JSONWebKeySet,
  type JWTPayload,
  type JWTVerifyGetKey,
  type JWTVerifyResult,
  jwtVerify,
} from "jose"
import {
  CLOCK_LEEWAY_SECONDS,
  type FeatureRealm,
  type Instance,
  issuerOf,
  PortcullisError,
  type Realm,
  settingsOf,
} from "../../kit/index.ts"
import { outsideSettings } from "./settings.ts"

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
/** Security event tokens (RFC 8417) are signed like credentials, but only tell of something, such as a logout. */
const EVENT_TYPES = ["secevent+jwt", "logout+jwt"]
/** How the client id of a Cloudflare Access service token ends. */
const SERVICE_SUFFIX = ".access"

const KEYS_MAX_AGE_MS = 300_000
const FETCH_INTERVAL_MS = 5000
const FETCH_TIMEOUT_MS = 5000

/** Accepts JWTs from the issuer that the settings name, for users linked to it by issuer and subject. */
export function outsideRealms(instance: Instance): FeatureRealm[] {
  const { now } = instance
  const settings = settingsOf({ instance }, outsideSettings)
  const { outsideIssuer: issuer, outsideAudience: audience, outsideJwksUrl: url } = settings
  if (!issuer || !audience || !url) return []
  const keys = remoteKeys(url, now)

  const recognises = (token: string): boolean => issuerOf(token) === issuer
  const authenticate: Realm["authenticate"] = async (credential) => {
    if (credential.kind !== "token" || !recognises(credential.token)) return null
    try {
      const verified = await jwtVerify(credential.token, keys, {
        algorithms: ALGORITHMS,
        issuer,
        audience,
        clockTolerance: CLOCK_LEEWAY_SECONDS,
        currentDate: new Date(now()),
      })
      const { payload } = verified
      const { exp, amr, auth_time: authTime } = payload
      const subject = subjectOf(payload)
      if (!subject || exp === undefined || !isCredential(verified, settings.outsideTokenType)) return null
      // Checked again now and then, so that a key the issuer withdraws stops counting.
      const expiresAt = Math.min((exp + CLOCK_LEEWAY_SECONDS) * 1000, now() + KEYS_MAX_AGE_MS)
      return {
        issuer,
        subject,
        expiresAt,
        mfa:
          settings.outsideTrustMfa ||
          (Array.isArray(amr) && amr.some((method) => SECOND_FACTORS.includes(method))),
        signedInAt: signInTime(authTime, now()),
      }
    } catch (error) {
      if (error instanceof PortcullisError) throw error
      return error instanceof errors.JWTExpired ? { code: "token_expired" } : null
    }
  }
  return [{ name: "outside", recognises, authenticate }]
}

function isCredential({ payload, protectedHeader }: JWTVerifyResult, wanted: string | undefined): boolean {
  const type = typeName(protectedHeader.typ)
  if ("events" in payload || EVENT_TYPES.includes(type)) return false
  if (wanted === undefined || type === typeName(wanted)) return true
  // Keycloak's header says JWT for every kind, and a claim marks its access tokens.
  return typeName(wanted) === "bearer" && typeName(payload.typ) === "bearer"
}

/** RFC 7515 compares types without regard to case or to this prefix. */
function typeName(type: unknown): string {
  return typeof type === "string" ? type.toLowerCase().replace(/^application\//, "") : ""
}

/** A service token has an empty `sub`. The suffix is kept for services, so neither kind can use the other's link. */
function subjectOf({ sub, common_name: clientId }: JWTPayload): string | undefined {
  if (sub === "")
    return typeof clientId === "string" && clientId.endsWith(SERVICE_SUFFIX) ? clientId : undefined
  return typeof sub === "string" && !sub.endsWith(SERVICE_SUFFIX) ? sub : undefined
}

/** A time in the future, such as one given in milliseconds, would count as recent for ever. */
function signInTime(seconds: unknown, now: number): number | undefined {
  if (typeof seconds !== "number" || seconds > now / 1000 + CLOCK_LEEWAY_SECONDS) return undefined
  return Math.min(seconds * 1000, now)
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
