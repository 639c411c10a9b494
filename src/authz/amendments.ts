import * as z from "zod/mini"
import * as field from "../input/fields.ts"
import { validated } from "../input/validate.ts"
import type { NewUserAmendments, RolesChange, UserAmendments } from "../types/hooks.ts"

// What a hook returns is held to the same rules as what a request sends. Other fields are ignored, so that a hook can
// return `{ ...user, displayName }`.

const profileFields = () => ({
  username: z.optional(field.username()),
  email: z.nullish(field.email()),
  displayName: z.nullish(field.displayName()),
  avatar: z.nullish(field.avatar()),
  metadata: z.optional(field.metadata()),
})

export function amendedProfile(returned: unknown): UserAmendments {
  return given(validated(z.object(profileFields()), returned))
}

export function amendedNewUser(returned: unknown): NewUserAmendments {
  const schema = z.object({
    ...profileFields(),
    status: z.optional(field.status()),
    roles: z.optional(field.roleNames()),
  })
  return given(validated(schema, returned))
}

export function amendedRoles(returned: unknown): Partial<RolesChange> {
  return given(
    validated(
      z.object({ added: z.optional(field.roleNames()), removed: z.optional(field.roleNames()) }),
      returned,
    ),
  )
}

function given<Fields extends object>(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Fields
}
