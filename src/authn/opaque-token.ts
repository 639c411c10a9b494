import { sha256 } from "../secrets.ts"

// Random tokens carry a prefix, for people and secret scanners, and a checksum, so that a damaged one
// is refused without a read of D1 and is never mistaken for the reuse of a real one.

const CHECKSUM_LENGTH = 8

export function wrapToken(prefix: string, body: string): string {
  return prefix + body + sha256(prefix + body).slice(0, CHECKSUM_LENGTH)
}

/** The token's body, or null if it is not a sound token of this kind. */
export function unwrapToken(prefix: string, token: string): string | null {
  if (!token.startsWith(prefix)) return null
  const body = token.slice(prefix.length, -CHECKSUM_LENGTH)
  return wrapToken(prefix, body) === token ? body : null
}
