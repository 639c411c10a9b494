import type { LRUCache } from "lru-cache"
import type { Lookup } from "../authz/principal.ts"
import type { Scope } from "../cache/scope.ts"
import type { PrincipalRef } from "../db/principals.ts"
import type { Refusal } from "../errors.ts"
import type { Keyring } from "./keyring.ts"
import type { SendMail } from "./mail.ts"
import type { IsBreachedPassword } from "./password-policy.ts"
import type { Realm } from "./realm.ts"

/** What a realm found. The built-in ones can also point at a session or an API key. */
export type Finding = PrincipalRef & {
  expiresAt?: number
  mfa?: boolean
  signedInAt?: number
  /** The token was issued as a cookie. */
  isCookie?: boolean
  /** The signing key, which must not be retired. */
  keyId?: string
  /** The stamp that the user's credentials must still have. */
  credentialStamp?: string
}

/** A finding as it is kept with its token. */
export interface Proof {
  readonly lookup: Lookup
  readonly finding: Finding
  /** What the token proves when it arrives in a cookie, if that is more: it then has no expiry and no key. */
  readonly inCookie?: Proof
  /** For HTTP Basic: the password that was right. */
  readonly passwordMac?: string
}

/** The refusal of an access token that has no fault but its age. */
export interface Expired extends Refusal {
  readonly expired: Finding
}

export type BuiltInRealm = Realm<AuthnScope, Finding>

export interface AuthnScope extends Scope {
  readonly prefix: string
  readonly realms: readonly BuiltInRealm[]
  /** Verified tokens. They say only who is meant; whether that still stands is the lease's business. */
  readonly proofs: LRUCache<string, Proof>
  /** The Basic passwords that are being hashed at this moment. */
  readonly basicChecks: LRUCache<string, true>
  readonly signing: { keyring?: Keyring }
  readonly sendMail: SendMail | undefined
  readonly isBreachedPassword: IsBreachedPassword | undefined
  readonly rateLimiter: RateLimit | undefined
}
