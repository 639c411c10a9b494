import type { Profile } from "../db/users.ts"
import { type Refusal, toError } from "../errors.ts"
import { type Grants, NO_GRANTS } from "./grants.ts"
import type { Principal } from "./principal.ts"

/**
 * Declare an app's permission names here, and a misspelt one no longer compiles.
 *
 * @example
 * declare module "portcullis" {
 *   interface Register { permissions: "product:add" | "product:edit" }
 * }
 */
// biome-ignore lint/suspicious/noEmptyInterface: apps add to it, which a type alias would not allow
export interface Register {}

type PartsOf<Name extends string> = Name extends `${infer Head}:${infer Rest}`
  ? [Head, ...PartsOf<Rest>]
  : [Name]

/** A permission as text, or as literal parts, in which `:`, `,` and `*` mean nothing. Pass ids as parts. */
export type Permission = Register extends { permissions: infer Name extends string }
  ? Name | `${Name}:${string}` | readonly [...PartsOf<Name>, ...string[]]
  : string | readonly string[]

export interface CheckOptions {
  /** The id of the user who owns the resource. If it is the subject's, `ownPermissions` count too. */
  owner?: string | null
}

interface Checks {
  /** The roles held, inherited ones included. An API key has none. */
  readonly roles: readonly string[]
  /** Proved who they are in this session, rather than being only remembered. */
  readonly isAuthenticated: boolean
  readonly isRemembered: boolean
  /** Signed in with a second factor. */
  readonly usedMfa: boolean
  readonly sessionId: string | null
  readonly apiKeyId: string | null
  can(permission: Permission, options?: CheckOptions): boolean
  hasRole(name: string): boolean
  /** Like `can`, but throws an error that answers 401 or 403. */
  checkPermission(permission: Permission, options?: CheckOptions): void
  /** Like `hasRole`, but throws an error that answers 401 or 403. */
  checkRole(name: string): void
}

export interface KnownSubject extends Checks {
  readonly id: string
  readonly username: string
  readonly user: Readonly<Profile>
}

export interface Guest extends Checks {
  readonly id: null
  readonly username: null
  readonly user: null
}

/** Whoever is calling. Its checks are answered from memory. */
export type Subject = KnownSubject | Guest

export interface Assurance {
  isAuthenticated: boolean
  usedMfa: boolean
}

export const FORBIDDEN: Refusal = { code: "forbidden" }

class RequestSubject implements Checks {
  readonly id: string | null
  readonly username: string | null
  readonly user: Readonly<Profile> | null
  readonly roles: readonly string[]
  readonly isAuthenticated: boolean
  readonly isRemembered: boolean
  readonly usedMfa: boolean
  readonly sessionId: string | null
  readonly apiKeyId: string | null
  readonly #apiKey: Principal["apiKey"]
  readonly #grants: Grants
  readonly #refusal: Refusal

  constructor(principal: Principal | null, grants: Grants, assurance: Assurance, refusal: Refusal) {
    this.id = principal?.user.id ?? null
    this.username = principal?.user.username ?? null
    this.user = principal?.user ?? null
    this.roles = principal?.apiKey ? NO_GRANTS.resolved.roles : grants.resolved.roles
    this.isAuthenticated = assurance.isAuthenticated
    this.isRemembered = principal !== null && !assurance.isAuthenticated
    this.usedMfa = assurance.usedMfa
    this.sessionId = principal?.session?.id ?? null
    this.apiKeyId = principal?.apiKey?.id ?? null
    this.#apiKey = principal?.apiKey ?? null
    this.#grants = grants
    this.#refusal = refusal
  }

  can(permission: Permission, options?: CheckOptions): boolean {
    if (this.#apiKey && !this.#apiKey.allowed.permits(permission)) return false
    if (this.#grants.anywhere.permits(permission)) return true
    return options?.owner === this.id && this.#grants.own.permits(permission)
  }

  hasRole(name: string): boolean {
    return !this.#apiKey && this.#grants.roles.has(name)
  }

  checkPermission(permission: Permission, options?: CheckOptions): void {
    if (!this.can(permission, options)) throw toError(this.#refusal)
  }

  checkRole(name: string): void {
    if (!this.hasRole(name)) throw toError(this.#refusal)
  }
}

export function knownSubject(principal: Principal, grants: Grants, assurance: Assurance): KnownSubject {
  return new RequestSubject(principal, grants, assurance, FORBIDDEN) as KnownSubject
}

/** `reason` says why nobody is signed in, and is what the guest's failed checks answer with. */
export function guestSubject(reason: Refusal): Guest {
  return new RequestSubject(null, NO_GRANTS, { isAuthenticated: false, usedMfa: false }, reason) as Guest
}
