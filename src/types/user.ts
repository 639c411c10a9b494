import type { Metadata } from "./register.ts"

/** A user without any secret: safe to cache and to show. Times are in milliseconds since 1970. */
export interface Profile<Fields = Metadata> {
  id: string
  username: string
  email: string | null
  emailVerified: boolean
  displayName: string | null
  avatar: string | null
  status: "active" | "locked"
  createdAt: number
  updatedAt: number
  totpEnabled: boolean
  /** They can do nothing else until they have chosen a new password. */
  mustChangePassword: boolean
  metadata: Fields
}

export interface UserWithRoles<Fields = Metadata> extends Profile<Fields> {
  /** Those held directly. */
  roles: string[]
}

/** What a role grants. */
export interface RoleDefinition {
  description?: string | null
  permissions?: readonly string[]
  /** These hold only for resources that the user owns. */
  ownPermissions?: readonly string[]
  inherits?: readonly string[]
  /** Holders can do nothing until they set up a second factor. */
  requiresMfa?: boolean
}
