import type * as api from "../generated/api.ts"
import type { Metadata, Permission, PermissionName, PermissionParts, Register } from "../types/register.ts"

type LoginBody = api.Operations["logIn"]["request"]["body"]
type MeAnswer = api.Operations["getMe"]["answer"]

/** The app's own fields. An older service does not send them, so they are certain only once the app declares them. */
type WithMetadata = Register extends { metadata: unknown } ? { metadata: Metadata } : { metadata?: Metadata }

export interface User extends Omit<api.User, "metadata">, WithMetadata {}

/** The answer of `GET /auth/me`. */
export interface Me extends Omit<MeAnswer, "user" | "mustChangePassword"> {
  user: User
  /** The user can do nothing else until they have. */
  mustChangePassword?: boolean
}

/**
 * The body of `POST /auth/login`, without what is for HTML forms. `username` may be an e-mail address.
 * Ask for `code` when `login` fails with `mfa_required`.
 */
export interface Credentials extends Omit<LoginBody, "cookie" | "next" | "cf-turnstile-response"> {}

/** The body of `POST /auth/register`. */
export interface Registration
  extends Omit<api.Operations["register"]["request"]["body"], "cookie" | "signIn" | "metadata"> {
  metadata?: Partial<Metadata>
}

export interface Acceptance {
  /** From the invitation's link, after `#token=`. */
  token: string
  password: string
  displayName?: string
  rememberMe?: boolean
}

export interface RequestOptions {
  /** Added to the path. Null and undefined are left out. */
  query?: Readonly<Record<string, string | number | boolean | null | undefined>>
  /** The `etag` that an edit was made against. If the record has changed since, the answer is `conflict`. */
  ifMatch?: string
}

export interface Exchanged<Data> {
  data: Data
  /** The record's revision, where it has one. */
  etag: string | undefined
}

/** `localStorage` and `sessionStorage` fit. */
export interface TokenStorage {
  getItem(key: string): string | null
  setItem(key: string, value: string): void
  removeItem(key: string): void
}

export interface ClientOptions {
  /** The service's origin. In a browser the default is the page's. */
  url?: string
  /** Where Portcullis's own routes sit. The default is `/auth`. */
  prefix?: string
  /** Keeps the session in HttpOnly cookies, out of reach of scripts. For browsers. */
  cookie?: boolean
  /** Other origins that may be sent the credentials. */
  origins?: readonly string[]
  /** Where tokens are kept. The default is memory. */
  storage?: TokenStorage
  fetch?: (request: Request) => Promise<Response>
}

export interface OwnerOption {
  /** The id of the user who owns the resource. If it is this user's, `ownPermissions` count too. */
  owner?: string | null
}

/** For showing or hiding buttons: the service still decides each request. */
export interface Checks {
  /** Write a permission that holds an id as `{ parts: ["doc", "edit", id] }`. */
  can(permission: Permission | PermissionParts, options?: OwnerOption): boolean
  /** False for an empty list. */
  canAll(permissions: readonly (PermissionName | PermissionParts)[], options?: OwnerOption): boolean
  canAny(permissions: readonly (PermissionName | PermissionParts)[], options?: OwnerOption): boolean
  hasRole(name: string): boolean
}

export interface Client extends Checks {
  /** Who is signed in, as of the last `login` or `load`. */
  readonly me: Me | null
  /** @throws {ClientError} With a `code` such as `invalid_credentials` or `mfa_required`. */
  login(credentials: Credentials): Promise<Me>
  /** Creates an account and signs in to it. Null if it cannot sign in yet, as when its address must be verified. */
  register(registration: Registration): Promise<Me | null>
  /** Chooses an invited user's password and signs them in. Null if they cannot sign in yet. */
  acceptInvitation(acceptance: Acceptance): Promise<Me | null>
  /** Resumes a session kept in cookies or storage, or reads the permissions again. */
  load(): Promise<Me | null>
  /** Renews the access token now, without waiting for it to run out. False if there is no session. */
  refresh(): Promise<boolean>
  /**
   * Ends the session. If the service cannot be told, this client still forgets it, and then throws.
   * With cookies, it then tells the service before it sends anything else.
   */
  logout(): Promise<void>
  /** `fetch` with the credentials. A refused token is refreshed, and the request is sent once more. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>
  /**
   * Sends `body` as JSON, and gives the answer's JSON or text. Of Portcullis's envelope it gives the `data`.
   *
   * @throws {ClientError} If the status is not 2xx, or the answer is a page or a file. Use `fetch` for those.
   */
  request<Data = unknown>(method: string, path: string, body?: unknown): Promise<Data>
  /** `request` with a query or If-Match, which gives the answer's ETag beside its data. */
  exchange<Data = unknown>(
    method: string,
    path: string,
    body?: unknown,
    options?: RequestOptions,
  ): Promise<Exchanged<Data>>
  /** Calls the listener whenever `me` changes. The result unsubscribes. */
  subscribe(listener: (me: Me | null) => void): () => void
}
