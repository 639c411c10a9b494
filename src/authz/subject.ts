import { type Refusal, toError } from "../errors.ts"
import { unwrapParts } from "../parts.ts"
import type { Metadata, Permission, PermissionName, PermissionParts } from "../types/register.ts"
import type { Profile } from "../types/user.ts"
import { type Grants, NO_GRANTS } from "./grants.ts"
import type { Principal } from "./principal.ts"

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
  /** Write a permission that holds an id as `{ parts: ["doc", "edit", id] }`. */
  can(permission: Permission | PermissionParts, options?: CheckOptions): boolean
  /** False for an empty list. */
  canAll(permissions: readonly (PermissionName | PermissionParts)[], options?: CheckOptions): boolean
  canAny(permissions: readonly (PermissionName | PermissionParts)[], options?: CheckOptions): boolean
  hasRole(name: string): boolean
  /** Like `can`, but throws an error that answers 401 or 403. */
  checkPermission(permission: Permission | PermissionParts, options?: CheckOptions): void
  /** Like `hasRole`, but throws an error that answers 401 or 403. */
  checkRole(name: string): void
}

export interface RecheckOptions {
  /** Reads D1, so that a revocation holds at once. */
  fresh?: boolean
  /** The user has just done something, so their session's idle time starts again. */
  active?: boolean
}

interface Rechecks<Fields> {
  /**
   * A subject says what was true when it was made. This gives the same caller as they stand now, from memory, or a
   * guest if their session or key has ended. The expiry of the token that they came with does not count.
   *
   * @example
   * socket.addEventListener("message", async () => {
   *   if (!(await subject.recheck()).can("chat:write")) socket.close(1008, "Signed out")
   * })
   */
  recheck(options?: RecheckOptions): Promise<Subject<Fields>>
}

export interface KnownSubject<Fields = Metadata> extends Checks, Rechecks<Fields> {
  readonly id: string
  readonly username: string
  readonly user: Readonly<Profile<Fields>>
}

export interface Guest extends Checks, Rechecks<never> {
  readonly id: null
  readonly username: null
  readonly user: null
}

/** Whoever is calling. Its checks are answered from memory. */
export type Subject<Fields = Metadata> = KnownSubject<Fields> | Guest

export interface Assurance {
  isAuthenticated: boolean
  usedMfa: boolean
  /** Finds the same caller again, by default in the context that first found them. */
  again?(options: RecheckOptions, ctx?: object): Promise<{ subject: Subject }>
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
  readonly #again: Assurance["again"]

  constructor(principal: Principal | null, grants: Grants, assurance: Assurance, refusal: Refusal) {
    this.id = principal?.user.id ?? null
    this.username = principal?.user.username ?? null
    this.user = principal?.user ?? null
    this.roles = principal?.apiKey ? NO_GRANTS.roles : grants.roles
    this.isAuthenticated = assurance.isAuthenticated
    this.isRemembered = principal !== null && !assurance.isAuthenticated
    this.usedMfa = assurance.usedMfa
    this.sessionId = principal?.session?.id ?? null
    this.apiKeyId = principal?.apiKey?.id ?? null
    this.#apiKey = principal?.apiKey ?? null
    this.#grants = grants
    this.#refusal = refusal
    this.#again = assurance.again
  }

  static again(subject: object): Assurance["again"] {
    return #again in subject ? subject.#again : undefined
  }

  async recheck(options: RecheckOptions = {}): Promise<Subject> {
    return (await this.#again?.(options))?.subject ?? (this as Guest)
  }

  can(wanted: Permission | PermissionParts, options?: CheckOptions): boolean {
    const permission = unwrapParts(wanted)
    if (this.#apiKey && !this.#apiKey.allowed.permits(permission)) return false
    if (this.#grants.anywhere.permits(permission)) return true
    return options?.owner === this.id && this.#grants.own.permits(permission)
  }

  canAll(permissions: readonly (PermissionName | PermissionParts)[], options?: CheckOptions): boolean {
    return permissions.length > 0 && permissions.every((permission) => this.can(permission, options))
  }

  canAny(permissions: readonly (PermissionName | PermissionParts)[], options?: CheckOptions): boolean {
    return permissions.some((permission) => this.can(permission, options))
  }

  hasRole(name: string): boolean {
    return this.roles.includes(name)
  }

  checkPermission(permission: Permission | PermissionParts, options?: CheckOptions): void {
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

/** How to find the caller behind a subject again, if it is a user's and Portcullis made it. */
export const finderOf: (subject: object) => Assurance["again"] = RequestSubject.again
