import * as z from "zod/mini"
import { misconfigured } from "../errors.ts"
import * as field from "../input/fields.ts"
import { validated, withoutUndefined } from "../input/validate.ts"
import { once } from "../once.ts"
import type { NewUserAmendments, RolesChange, UserAmendments } from "../types/hooks.ts"

// What a hook returns is held to the same rules as what a request sends. It may also hold fields just as
// the hook was `shown` them, as in `{ ...user, displayName }`.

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

export function amendedProfile(returned: unknown, shown: object[]): UserAmendments {
  return amended(profile(), returned, shown)
}

export function amendedNewUser(returned: unknown, shown: object[]): NewUserAmendments {
  return amended(newUser(), returned, shown)
}

export function amendedRoles(returned: unknown, shown: object[]): Partial<RolesChange> {
  return amended(rolesChange(), returned, shown)
}

function amended<Schema extends z.ZodMiniObject>(
  schema: Schema,
  returned: unknown,
  shown: object[],
): z.output<Schema> {
  const fields = validated(schema, returned)
  for (const [name, value] of Object.entries(returned as object)) {
    const isAsShown = (given: object): boolean =>
      JSON.stringify(Reflect.get(given, name)) === JSON.stringify(value)
    if (!(name in schema.shape) && !shown.some(isAsShown))
      throw misconfigured("hooks", `cannot change ${name}`)
  }
  return withoutUndefined(fields)
}
