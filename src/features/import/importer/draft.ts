import type { Place } from "./problems.ts"

/** What one source says, in its own names, before passwords are interpreted and names are compared. */
export interface Draft {
  users: DraftUser[]
  roles: DraftRole[]
  permissions: DraftPermission[]
  /** Undefined when the source says nothing about rules. */
  rules?: DraftRule[]
  hashing: Hashing
  /** The source is a file from `portcullis export`, so it speaks of the service's own roles and rules. */
  exported?: boolean
}

/** What the files themselves say about how these users' passwords were hashed. */
export interface Hashing {
  recipe?: Recipe
  /** The system hashed what was typed, so a stored password that is no hash never worked. */
  hashed?: boolean
  /** Goes before the salt of every `$shiro1$` hash, and is not stored in it. */
  privateSalt?: Uint8Array
}

export interface DraftUser extends Place {
  username: string
  /** The stored value: a hash or plain text. */
  password: string | null
  salt?: string
  id?: string
  email?: string
  displayName?: string
  locked?: boolean
  roles: string[]
}

/** A field left out keeps its stored value. A role that is only mentioned has nothing but a name. */
export interface DraftRole extends Place {
  name: string
  description?: string | null
  permissions?: string[]
  ownPermissions?: string[]
  inherits?: string[]
  requiresMfa?: boolean
}

export interface DraftPermission extends Place {
  name: string
  description?: string | null
}

export interface DraftRule extends Place {
  pattern: string
  chain: string
  methods?: string[]
}

/** How a system turned a password into a SimpleHash. Hex and Base64 are told apart by their length. */
export interface Recipe {
  algorithm: string
  iterations: number
  /**
   * What goes before the password: `none`, `column`, `username`, `username+column`, or a template of text and
   * `{username}`, `{id}`, `{salt}`, `{salt:base64}`, `{salt:hex}` and `{base64:<fixed bytes>}`.
   */
  salt: string
  /** What goes after the password, written the same way. */
  saltAfter?: string
}
