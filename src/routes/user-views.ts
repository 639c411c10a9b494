import * as z from "zod/mini"
import type { Profile, UserWithRoles } from "../db/users.ts"
import * as field from "../http/fields.ts"

export const userView = () =>
  field.titled(
    "User",
    z.object({
      id: z.string(),
      username: z.string(),
      email: z.nullable(z.string()),
      displayName: z.nullable(z.string()),
      avatar: z.nullable(z.string()),
      status: field.status(),
      createdAt: field.time(),
      updatedAt: field.time(),
    }),
  )

export const fullUserView = () =>
  field.titled(
    "UserWithRoles",
    z.extend(userView(), {
      roles: z.array(z.string()),
      emailVerified: z.boolean(),
      totpEnabled: z.boolean(),
    }),
  )

// Fields are picked by name, so that no secret can reach an answer by being on the same row.

export function showUser(user: Profile): field.Input<typeof userView> {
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

export function showFullUser(user: UserWithRoles): field.Input<typeof fullUserView> {
  return {
    ...showUser(user),
    roles: user.roles,
    emailVerified: user.emailVerified,
    totpEnabled: user.totpEnabled,
  }
}
