import { createHmac, randomBytes } from "node:crypto"
import { Secret, TOTP } from "otpauth/bare"

// RFC 6238 with the parameters every authenticator app supports: SHA-1, six digits, 30 seconds.

const PERIOD_MS = 30_000

const hmac = (algorithm: string, key: Uint8Array, message: Uint8Array): Uint8Array =>
  createHmac(algorithm, key).update(message).digest()

export function randomBase32(bytes: number): string {
  return new Secret({ buffer: new Uint8Array(randomBytes(bytes)).buffer }).base32
}

export function totpUri(secret: string, issuer: string, account: string): string {
  // A colon separates the two halves of the label.
  return new TOTP({
    secret,
    issuer: issuer.replaceAll(":", " "),
    label: account.replaceAll(":", " "),
  }).toString()
}

/** The time step at which this code is right, or null if there is none within `driftSteps` of `now`. */
export function matchingStep(secret: string, code: string, now: number, driftSteps = 1): number | null {
  const delta = new TOTP({ secret, hmac }).validate({ token: code, timestamp: now, window: driftSteps })
  return delta === null ? null : Math.floor(now / PERIOD_MS) + delta
}
