import type { Metadata } from "./register.ts"
import type { Profile, RoleDefinition, UserWithRoles } from "./user.ts"

/** What every hook is told. */
export interface HookEvent {
  /** How it came about, as the audit log names it: `user.register`, `user.import`, `password.reset` and so on. */
  readonly action: string
  /** Who did it. The id is null for the app's own code, and the whole is null for someone who is not signed in. */
  readonly actor: { readonly id: string | null; readonly username: string } | null
  readonly env: Cloudflare.Env & Record<string, unknown>
  /** Portcullis's database. */
  readonly db: D1Database
  /** The request's headers. Empty for work that no request asked for. */
  readonly headers: Headers
  readonly requestId: string
}

/** A prepared D1 statement, or a Drizzle query that has not been awaited. */
export type AppStatement =
  | D1PreparedStatement
  | { toSQL(): { sql: string; params: unknown[] } }
  | { getQuery(): { sql: string; params: unknown[] } }

/** What a hook is told before a change. It runs again if the change loses a race, so it should only look and decide. */
export interface BeforeEvent extends HookEvent {
  /** Adds statements to the change's own transaction: all of it is saved, or none. */
  batch(...statements: AppStatement[]): void
}

/** The fields that a hook may amend. `metadata` is merged field by field, and null removes one. */
export interface UserAmendments<Fields = Metadata> {
  username?: string
  email?: string | null
  displayName?: string | null
  avatar?: string | null
  metadata?: { [Name in keyof Fields]?: Fields[Name] | null }
}

export interface NewUserAmendments<Fields = Metadata> extends UserAmendments<Fields> {
  status?: Profile["status"]
  roles?: readonly string[]
}

/** What is about to change. A field that stays as it is may be listed too. */
export interface UserChanges<Fields = Metadata>
  extends UserAmendments<Fields>,
    Partial<Pick<Profile, "status" | "emailVerified" | "totpEnabled" | "mustChangePassword">> {
  passwordChanged?: true
}

export interface RolesChange {
  readonly added: readonly string[]
  readonly removed: readonly string[]
}

/** A role's name and all that it grants. */
export type RoleState = Required<RoleDefinition> & { name: string }

export interface SignIn<Fields = Metadata> {
  readonly user: Profile<Fields>
  /** Null for HTTP Basic and an outside issuer's token, which open no session. */
  readonly sessionId: string | null
  readonly usedMfa: boolean
}

export interface SignOut {
  /** Null when everyone was signed out. */
  readonly userId: string | null
  /** Null when several sessions ended at once. */
  readonly sessionId: string | null
}

// biome-ignore lint/suspicious/noConfusingVoidType: a hook with nothing to amend has no return statement
type Before<Event, Amendments = never> = (event: Event & BeforeEvent) => Awaitable<Amendments | void>
type After<Event> = (event: Event & HookEvent) => unknown
type Awaitable<Value> = Value | Promise<Value>

/**
 * Functions that run round changes to users and roles, however they are made.
 * A before-hook refuses by throwing a `PortcullisError`, and amends by returning fields. An after-hook runs once the
 * change is saved: if it throws, that is logged and undoes nothing.
 *
 * @example
 * const hooks: Hooks = {
 *   beforeUserCreate({ user, db, batch }) {
 *     if (!user.email?.endsWith("@example.com")) throw new PortcullisError("forbidden", "Staff only.")
 *     batch(db.prepare("insert into wallets (user_id) values (?)").bind(user.id))
 *     return { roles: [...user.roles, "staff"] }
 *   },
 * }
 */
export interface Hooks<Fields = Metadata> {
  /** `user.metadata` is what was sent. The schema checks it after the hook's amendments. */
  beforeUserCreate?: Before<{ user: UserWithRoles<Partial<Fields>> }, NewUserAmendments<Fields>>
  afterUserCreate?: After<{ user: UserWithRoles<Fields> }>
  /** `user` is as they are now. */
  beforeUserUpdate?: Before<{ user: Profile<Fields>; changes: UserChanges<Fields> }, UserAmendments<Fields>>
  afterUserUpdate?: After<{
    user: UserWithRoles<Fields>
    before: Profile<Fields>
    changes: UserChanges<Fields>
  }>
  /** Its statements run ahead of the deletion, so they can remove rows that point at the user. */
  beforeUserDelete?: Before<{ user: UserWithRoles<Fields> }>
  afterUserDelete?: After<{ user: UserWithRoles<Fields> }>
  /** A user is given roles or loses some. */
  beforeUserRolesChange?: Before<{ user: UserWithRoles<Fields> } & RolesChange, Partial<RolesChange>>
  afterUserRolesChange?: After<{ user: UserWithRoles<Fields> } & RolesChange>
  /** A role itself is created (`before` is null), edited or deleted (`after` is null). */
  beforeRoleChange?: Before<{ before: RoleState | null; after: RoleState | null }>
  afterRoleChange?: After<{ before: RoleState | null; after: RoleState | null }>
  /** Runs once every credential has proved right. */
  beforeSignIn?: Before<SignIn<Fields>>
  afterSignIn?: After<SignIn<Fields>>
  /** There is no hook before it, because nothing may keep a user from signing out. */
  afterSignOut?: After<SignOut>
}
