import { randomText, type Secrets, sha256 } from "../secrets.ts"
import { unwrapToken, wrapToken } from "./opaque-token.ts"

// A token is a family, which all of a session's tokens share, and a secret, which changes on each use.
// The session id is a hash of the family, so any token the session ever had can be recognised without storing it.

const PREFIX = "pcr_"
const FAMILY_LENGTH = 24
const SESSION_ID_LENGTH = 22

export function firstRefreshToken(): string {
  return wrapToken(PREFIX, randomText((FAMILY_LENGTH * 3) / 4) + randomText(32))
}

export function isRefreshToken(token: string): boolean {
  return unwrapToken(PREFIX, token) !== null
}

export function sessionIdOf(token: string): string {
  return sessionIdOfFamily(familyOf(token))
}

export function sessionIdOfFamily(family: string): string {
  return sha256(family).slice(0, SESSION_ID_LENGTH)
}

/** Derived rather than drawn, so that parallel refreshes all arrive at one token. */
export function nextRefreshToken(secrets: Secrets, token: string): string {
  return wrapToken(PREFIX, familyOf(token) + secrets.mac("refresh", token))
}

/** Follows a token through at most `rotations` replacements to the one with this hash. */
export function traceToHash(secrets: Secrets, token: string, hash: string, rotations: number): string | null {
  if (sha256(token) === hash) return token
  if (rotations === 0) return null
  for (const secret of secrets.macs("refresh", token)) {
    const found = traceToHash(secrets, wrapToken(PREFIX, familyOf(token) + secret), hash, rotations - 1)
    if (found) return found
  }
  return null
}

export function familyOf(token: string): string {
  return token.slice(PREFIX.length, PREFIX.length + FAMILY_LENGTH)
}
