import * as z from "zod"
import type { Profile, UserWithRoles } from "../db/users.ts"
import * as field from "../http/fields.ts"

export const userView = z
  .object({
    id: z.string(),
    username: z.string(),
    email: z.string().nullable(),
    displayName: z.string().nullable(),
    avatar: z.string().nullable(),
    status: field.status,
    createdAt: field.time,
    updatedAt: field.time,
  })
  .meta({ title: "User" })

export const fullUserView = userView
  .extend({ roles: z.array(z.string()), emailVerified: z.boolean(), totpEnabled: z.boolean() })
  .meta({ title: "UserWithRoles" })

// Fields are picked by name, so that no secret can reach an answer by being on the same row.

export function showUser(user: Profile): z.input<typeof userView> {
  const { id, username, email, displayName, avatar, status } = user
  return {
    id,
    username,
    email,
    displayName,
    avatar,
    status,
    createdAt: field.iso(user.createdAt),
    updatedAt: field.iso(user.updatedAt),
  }
}

export function showFullUser(user: UserWithRoles): z.input<typeof fullUserView> {
  return {
    ...showUser(user),
    roles: user.roles,
    emailVerified: user.emailVerified,
    totpEnabled: user.totpEnabled,
  }
}
