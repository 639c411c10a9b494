import * as z from "zod/mini"
import { _isoDateTime } from "zod/v4/core"
import { LIMITS } from "../limits.ts"
import { foldName } from "../names.ts"
import { passwordProblem } from "../passwords/policy.ts"
import { parsePermission, SHIRO_LIMITS } from "../shiro/index.ts"
import { stopPast } from "./bounded.ts"
import { isPlainObject } from "./validate.ts"

// Schemas for the fields that several resources share. Each is a function, so that start-up builds none.

const TIME_LENGTH = 64

/** What the schema that a function builds takes, as a handler's answer must. */
export type Input<Build extends () => z.core.$ZodType> = z.input<ReturnType<Build>>
/** What the schema that a function builds gives, as a handler's body is. */
export type Output<Build extends () => z.core.$ZodType> = z.output<ReturnType<Build>>

/** Not zod's `meta` check, since an object that has checks can no longer be extended or picked from. */
function noted<Schema extends z.core.$ZodType>(schema: Schema, notes: z.core.GlobalMeta): Schema {
  const copy = z.clone(schema)
  z.globalRegistry.add(copy, notes)
  return copy
}

/** With a description for the OpenAPI document. */
export function described<Schema extends z.core.$ZodType>(schema: Schema, description: string): Schema {
  return noted(schema, { description })
}

/** With the name that the OpenAPI document gives its type. */
export function titled<Schema extends z.core.$ZodType>(title: string, schema: Schema): Schema {
  return noted(schema, { title })
}

export function list<Item extends z.core.$ZodType>(item: Item, maxItems: number): z.ZodMiniArray<Item> {
  return z.array(item).check(z.maxLength(maxItems))
}

/** Turns a function that says what is wrong with a text into a check. */
function problemIn(find: (text: string) => string | undefined): z.core.CheckFn<string> {
  return ({ value, issues }) => {
    const message = issues.length === 0 && find(value)
    if (message) issues.push({ code: "custom", message, input: value })
  }
}

/** Controls, line breaks, lone surrogates and the marks that reverse the text after them. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/u

/** `z.maxLength` only documents the limit. Import uses these schemas by themselves, so each must stop by itself. */
function limited(schema: z.ZodMiniString<string>, maxLength: number): z.ZodMiniString<string> {
  return schema.check(stopPast(maxLength), z.maxLength(maxLength))
}

/** Any text within a limit. */
export function text(maxLength: number): z.ZodMiniString<string> {
  return limited(z.string(), maxLength)
}

/** One line of text, trimmed. */
export function line(maxLength: number): z.ZodMiniString<string> {
  return limited(z.string().check(z.trim()), maxLength).check(
    problemIn((text) => (UNPRINTABLE.test(text) ? "must not hold control characters" : undefined)),
  )
}

export function name(maxLength: number): z.ZodMiniString<string> {
  return line(maxLength).check(
    z.minLength(1, "must not be empty"),
    problemIn((text) => (foldName(text) === "" ? "must hold a visible character" : undefined)),
  )
}

export const username = () => name(LIMITS.usernameLength)

export const email = () =>
  noted(
    line(LIMITS.emailLength).check(
      z.regex(/^[^\s@<>(),;:"\\]+@[^\s@<>(),;:"\\.]+(\.[^\s@<>(),;:"\\.]+)+$/, "must be an e-mail address"),
    ),
    { examples: ["mara@example.com"] },
  )

export const displayName = () => line(LIMITS.displayNameLength)

export const avatar = () =>
  line(LIMITS.urlLength).check(
    z.regex(/^(https?:\/\/\S+|\/(?![/\\])\S*)$/i, "must be an http(s) URL or a path"),
  )

export const description = () =>
  text(LIMITS.descriptionLength).check(
    problemIn((text) =>
      UNPRINTABLE.test(text.replace(/\s/g, "")) ? "must not hold control characters" : undefined,
    ),
  )

export const newPassword = () =>
  noted(z.string().check(problemIn(passwordProblem)), {
    minLength: LIMITS.passwordMinLength,
    maxLength: LIMITS.passwordMaxLength,
    format: "password",
  })

/** Not held to today's rules: an imported account may have any password at all. */
export const typedPassword = () => noted(text(LIMITS.typedPasswordLength), { format: "password" })

export const code = () => described(text(64), "Six digits from the authenticator app, or a recovery code")

export const token = () => text(LIMITS.tokenLength).check(z.minLength(1))

/** A role's name is a path segment and a part of `sys:role:assign:<name>`, so it cannot hold their punctuation. */
export const roleName = () =>
  name(LIMITS.roleNameLength).check(
    z.regex(/^(?!\.\.?$)[^:,*/\\;%]*$/, "must not hold : , * / \\ ; or %, or be only dots"),
  )

export const roleNames = () => list(name(LIMITS.roleNameLength), LIMITS.rolesPerUser)

/** A permission to be granted. Whether it is an odd one is judged where it is granted. */
export const grant = () => noted(line(SHIRO_LIMITS.permissionLength), { examples: ["product:add"] })

/** A permission to be checked: anything that Shiro reads. */
export const permission = () =>
  text(SHIRO_LIMITS.permissionLength).check(
    problemIn((text) => {
      try {
        parsePermission(text)
        return undefined
      } catch (error) {
        return (error as Error).message
      }
    }),
  )

export const httpMethod = () =>
  text(32).check(z.regex(/^[A-Za-z-]{1,32}$/, "must be an HTTP method"), z.toUpperCase())

export const status = () => z.enum(["active", "locked"])

/** Not `z.iso.datetime`, since that namespace comes into a bundle whole. */
export const time = () => text(TIME_LENGTH).check(_isoDateTime(z.ZodMiniISODateTime, { offset: true }))

export function iso(milliseconds: number): string
export function iso(milliseconds: number | null): string | null
export function iso(milliseconds: number | null): string | null {
  return milliseconds === null ? null : new Date(milliseconds).toISOString()
}

/** Only the type is read-only. `z.readonly` would say the same, at more cost to every bundle. */
export function readOnly<List extends z.ZodMiniArray>(schema: List): z.ZodMiniReadonly<List> {
  return noted(schema, { readOnly: true }) as unknown as z.ZodMiniReadonly<List>
}

/** What is not a text counts as absent. */
export const textIfAny = () =>
  z.optional(
    z.pipe(
      noted(z.unknown(), { type: "string" }) as z.ZodMiniType<unknown, string>,
      z.transform((given) => (typeof given === "string" ? given : undefined)),
    ),
  )

const ANY_OBJECT = { type: "object", propertyNames: { type: "string" }, additionalProperties: {} }

/** An object with any fields. `z.record` would say the same, at more cost to every bundle. */
export const anyObject = () => noted(z.custom<Record<string, unknown>>(isPlainObject), ANY_OBJECT)

export const passwordHash = () =>
  described(
    noted(
      z.custom<string | Record<string, unknown>>(
        (given) => typeof given === "string" || isPlainObject(given),
      ),
      { anyOf: [{ type: "string" }, ANY_OBJECT] },
    ),
    "A crypt string ($shiro1$, $shiro2$, $2a$, $argon2id$) or {algorithm, iterations, salt, saltAfter?, encoding, hash}",
  )

const grants = () => list(grant(), LIMITS.permissionsPerRole)

export const roleInput = () =>
  z.strictObject({
    name: roleName(),
    description: z.nullish(description()),
    permissions: z.optional(grants()),
    ownPermissions: described(z.optional(grants()), "These hold only for resources that the user owns"),
    inherits: z.optional(roleNames()),
    requiresMfa: described(
      z.optional(z.boolean()),
      "Holders can do nothing until they set up a second factor",
    ),
  })

export const rule = () =>
  titled(
    "Rule",
    z.strictObject({
      pattern: noted(line(SHIRO_LIMITS.patternLength), { examples: ["/orders/**"] }),
      chain: noted(line(SHIRO_LIMITS.chainLength), { examples: ["authc, perms[order:view]"] }),
      methods: described(
        z.optional(readOnly(list(httpMethod(), 32))),
        "Left out for every method. GET covers HEAD",
      ),
    }),
  )

export const ruleList = () => readOnly(list(rule(), LIMITS.rules))

/** Its size is measured, and the app's schema asked, where it is stored. */
export const metadata = () =>
  noted(z.custom<Record<string, unknown>>(isPlainObject, "must be an object"), {
    type: "object",
    additionalProperties: {},
    description:
      "The app's own fields. In an edit they are merged with the stored ones, and null removes one",
  })
