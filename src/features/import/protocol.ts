import type { PasswordHashInput } from "../../kit/portable.ts"

// The bodies and answers of the import and export routes, shared by the service and its clients.

export const IMPORT_LIMITS = {
  // Section: Import
  /** All the files of one import together. */
  fileBytes: 256 * 1024 * 1024,
  /** Users in one request. The command sends as many requests as it needs. */
  usersPerRequest: 1000,
  /** Roles in one import. */
  roles: 5000,
  /** Catalogue entries in one import. */
  permissions: 50_000,
  /** Grants in one import, added up over all its roles. */
  grants: 200_000,
  /** The body of one import request. All the roles, catalogue entries and rules must fit in one. */
  bodyBytes: 8 * 1024 * 1024,
} as const

/** A field left out keeps its stored value. */
export interface PolicyRole {
  name: string
  description?: string | null
  requiresMfa?: boolean
  inherits?: string[]
  permissions?: string[]
  ownPermissions?: string[]
}

export interface PolicyPermission {
  name: string
  description?: string | null
}

export interface PolicyRule {
  pattern: string
  chain: string
  methods?: readonly string[]
}

export interface Policy {
  roles: PolicyRole[]
  permissions: PolicyPermission[]
  /** Replaces the stored rules. Left out, they stay. */
  rules?: readonly PolicyRule[]
}

export type Outcome = "created" | "changed" | "unchanged"

export interface RoleResult {
  /** As stored, which may differ in letter case from what was asked. */
  name: string
  outcome: Outcome
  /** The stored role held `*` before the import. */
  heldEverything: boolean
  /** Such as `+ doc:edit` and `- inherits viewer`. */
  differences: string[]
}

/** In the order of the request. */
export interface PolicyResult {
  roles: RoleResult[]
  permissions: Outcome[]
  rules?: { outcome: Outcome /** Stored patterns that the new rules lack. */; removed: string[] }
}

export interface ImportedUser {
  username: string
  /** Null for an account that cannot sign in until it is given a password. */
  passwordHash: PasswordHashInput | null
  email?: string
  displayName?: string
  status: "active" | "locked"
  roles: string[]
}

export interface UserResult {
  /** `skipped` leaves an account of that name exactly as it is. Only a dry run answers `invalid`. */
  outcome: "created" | "skipped" | "invalid"
  id?: string
  /** Why the user is invalid, or what was left out. */
  message?: string
}
