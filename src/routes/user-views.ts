import * as z from "zod/mini"
import { readMetadata } from "../authz/metadata.ts"
import { revisionOf } from "../authz/user-revision.ts"
import type { RequestContext } from "../context.ts"
import * as field from "../input/fields.ts"
import type { Profile, UserWithRoles } from "../types/user.ts"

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
      metadata: field.described(field.anyObject(), "The app's own fields"),
    }),
  )

export const fullUserView = () =>
  field.titled(
    "UserWithRoles",
    z.safeExtend(userView(), {
      roles: z.array(z.string()),
      emailVerified: z.boolean(),
      totpEnabled: z.boolean(),
      mustChangePassword: z.boolean(),
      revision: field.described(z.string(), "Also the ETag. Send it in If-Match"),
    }),
  )

// Fields are picked by name, so that no secret can reach an answer by being on the same row.

export function showUser(ctx: RequestContext, user: Profile): field.Input<typeof userView> {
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
    metadata: readMetadata(ctx, user.metadata),
  }
}

export function showFullUser(ctx: RequestContext, user: UserWithRoles): field.Input<typeof fullUserView> {
  return {
    ...showUser(ctx, user),
    roles: user.roles,
    emailVerified: user.emailVerified,
    totpEnabled: user.totpEnabled,
    mustChangePassword: user.mustChangePassword,
    revision: revisionOf(user),
  }
}
