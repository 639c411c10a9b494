import * as z from "zod/mini"
import * as field from "../input/fields.ts"
import { validated } from "../input/validate.ts"
import { once } from "../once.ts"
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

const profile = once(() => z.object(profileFields()))

const newUser = once(() =>
  z.object({ ...profileFields(), status: z.optional(field.status()), roles: z.optional(field.roleNames()) }),
)

const rolesChange = once(() =>
  z.object({ added: z.optional(field.roleNames()), removed: z.optional(field.roleNames()) }),
)

export function amendedProfile(returned: unknown): UserAmendments {
  return given(validated(profile(), returned))
}

export function amendedNewUser(returned: unknown): NewUserAmendments {
  return given(validated(newUser(), returned))
}

export function amendedRoles(returned: unknown): Partial<RolesChange> {
  return given(validated(rolesChange(), returned))
}

function given<Fields extends object>(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Fields
}
