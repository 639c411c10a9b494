export interface User {
  id: string
  username: string
  email: string | null
  displayName: string | null
  avatar: string | null
  status: "active" | "locked"
  createdAt: string
  updatedAt: string
}

/** The answer of `GET /auth/me`. */
export interface Me {
  user: User
  roles: string[]
  permissions: string[]
  ownPermissions: string[]
  emailVerified: boolean
  totpEnabled: boolean
  mustEnrol: boolean
  remembered: boolean
}

export interface Credentials {
  /** A username or an e-mail address. */
  username: string
  password: string
  /** From the second factor, or a recovery code. Ask for it when `login` fails with `mfa_required`. */
  code?: string
  rememberMe?: boolean
  turnstileToken?: string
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

export interface Client {
  /** Who is signed in, as of the last `login` or `load`. */
  readonly me: Me | null
  /** @throws {ClientError} With a `code` such as `invalid_credentials` or `mfa_required`. */
  login(credentials: Credentials): Promise<Me>
  /** Resumes a session kept in cookies or storage, or reads the permissions again. */
  load(): Promise<Me | null>
  /** Ends the session. If the service cannot be told, this client still forgets it, and then throws. */
  logout(): Promise<void>
  /** `fetch` with the credentials. A refused token is refreshed, and the request is sent once more. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>
  /**
   * Sends `body` as JSON, and gives the `data` of the answer's envelope.
   *
   * @throws {ClientError} If the answer is a refusal.
   */
  request<Data = unknown>(method: string, path: string, body?: unknown): Promise<Data>
  /** For showing or hiding buttons: the service still decides each request. Pass ids as parts. */
  can(permission: string | readonly string[], options?: { owner?: string | null }): boolean
  hasRole(name: string): boolean
  /** Calls the listener whenever `me` changes. The result unsubscribes. */
  subscribe(listener: (me: Me | null) => void): () => void
}
