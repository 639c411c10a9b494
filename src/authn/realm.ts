import type { RequestContext } from "../context.ts"
import type { PrincipalRef } from "../db/principals.ts"
import type { Refusal } from "../errors.ts"

export type Credential =
  { kind: "password"; username: string; password: string } | { kind: "token"; token: string }

/** The local user a credential belongs to: by id, by name, or by a link to an account at an outside issuer. */
export type Identity = ({ userId: string } | { username: string } | { issuer: string; subject: string }) & {
  /** For a token: until when this answer may be reused, in ms since 1970. Without it the realm is always asked. */
  expiresAt?: number
  /** For a token: its issuer saw a second factor. Without this, users who need one are refused. */
  mfa?: boolean
  /** For a token: when the user last signed in at its issuer, in ms since 1970. Without it no sign-in is recent. */
  signedInAt?: number
}

export interface RealmContext {
  /** The Worker's bindings. */
  readonly env: Record<string, unknown>
  readonly now: () => number
}

/**
 * Says who a credential belongs to. Realms are asked in order, the built-in ones first, until one names a user.
 * Locks, roles and second factors are applied afterwards, whichever realm answered.
 *
 * @example
 * const directory: Realm = {
 *   name: "directory",
 *   async authenticate(credential) {
 *     if (credential.kind !== "password") return null
 *     return (await bind(credential.username, credential.password)) ? { username: credential.username } : null
 *   },
 * }
 */
export interface Realm<Context = RealmContext, Found = Identity> {
  readonly name: string
  /** Answers null for a credential it does not know, or a refusal that says what is wrong with it. */
  authenticate(
    credential: Credential,
    context: Context,
  ): Found | Refusal | null | Promise<Found | Refusal | null>
}

export function isRefusal(outcome: object): outcome is Refusal {
  return "code" in outcome
}

/** Whom a credential names, and what else it says. It can also point at a session or an API key. */
export type Claims = PrincipalRef & {
  expiresAt?: number
  mfa?: boolean
  signedInAt?: number
  /** The token was issued as a cookie. */
  isCookie?: boolean
  /** The signing key, which must not be retired. */
  keyId?: string
  /** Nobody has shown anything: the user is taken to have passed whatever second factor they have. */
  isStandIn?: boolean
  /** Looking at the credential does not count as using it. */
  isPassive?: boolean
  /** The stamp that the user's credentials must still have. */
  credentialStamp?: string
}

/** The refusal of an access token that has no fault but its age. */
export interface Expired extends Refusal {
  readonly expired: Claims
}

/** A realm of the core or of a feature. It gets the whole context, and its claims can say more than an app's. */
export interface FeatureRealm extends Realm<RequestContext, Claims> {
  /** Whether a token, good or bad, has this realm's form. The gateway never hands such a token to an upstream. */
  recognises?(token: string): boolean
  /** A token that it recognises may also come as the password of HTTP Basic. */
  readonly alsoAsPassword?: true
}
