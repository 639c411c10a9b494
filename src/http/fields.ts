import * as z from "zod"
import { LIMITS } from "../limits.ts"
import { foldName } from "../names.ts"
import { passwordProblem } from "../passwords/policy.ts"
import { parsePermission, SHIRO_LIMITS } from "../shiro/index.ts"
import { stopPast } from "./bounded.ts"

// Schemas for the fields that several resources share.

const TIME_LENGTH = 64

/** Turns a function that says what is wrong with a text into a check. */
function problemIn(find: (text: string) => string | undefined): z.core.CheckFn<string> {
  return ({ value, issues }) => {
    const message = issues.length === 0 && find(value)
    if (message) issues.push({ code: "custom", message, input: value })
  }
}

/** Controls, line breaks, lone surrogates and the marks that reverse the text after them. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/u

/** `max` only documents the limit. Import uses these schemas by themselves, so each must stop by itself. */
function limited(schema: z.ZodString, maxLength: number): z.ZodString {
  return schema.check(stopPast(maxLength)).max(maxLength)
}

/** Any text within a limit. */
export function text(maxLength: number): z.ZodString {
  return limited(z.string(), maxLength)
}

/** One line of text, trimmed. */
export function line(maxLength: number): z.ZodString {
  return limited(z.string().trim(), maxLength).check(
    problemIn((text) => (UNPRINTABLE.test(text) ? "must not hold control characters" : undefined)),
  )
}

export function name(maxLength: number): z.ZodString {
  return line(maxLength)
    .min(1, "must not be empty")
    .check(problemIn((text) => (foldName(text) === "" ? "must hold a visible character" : undefined)))
}

export const username = name(LIMITS.usernameLength)

export const email = line(LIMITS.emailLength)
  .regex(/^[^\s@<>(),;:"\\]+@[^\s@<>(),;:"\\.]+(\.[^\s@<>(),;:"\\.]+)+$/, "must be an e-mail address")
  .meta({ examples: ["mara@example.com"] })

export const displayName = line(LIMITS.displayNameLength)

export const avatar = line(LIMITS.urlLength).regex(
  /^(https?:\/\/\S+|\/(?![/\\])\S*)$/i,
  "must be an http(s) URL or a path",
)

export const description = text(LIMITS.descriptionLength).check(
  problemIn((text) =>
    UNPRINTABLE.test(text.replace(/\s/g, "")) ? "must not hold control characters" : undefined,
  ),
)

export const newPassword = z
  .string()
  .check(problemIn(passwordProblem))
  .meta({ minLength: LIMITS.passwordMinLength, maxLength: LIMITS.passwordMaxLength, format: "password" })

/** Not held to today's rules: an imported account may have any password at all. */
export const typedPassword = text(LIMITS.typedPasswordLength).meta({ format: "password" })

export const code = text(64).describe("Six digits from the authenticator app, or a recovery code")

export const token = text(LIMITS.tokenLength).min(1)

/** A role's name is a path segment and a part of `sys:role:assign:<name>`, so it cannot hold their punctuation. */
export const roleName = name(LIMITS.roleNameLength).regex(
  /^(?!\.\.?$)[^:,*/\\;%]*$/,
  "must not hold : , * / \\ ; or %, or be only dots",
)

export const roleNames = z.array(name(LIMITS.roleNameLength)).max(LIMITS.rolesPerUser)

/** A permission to be granted. Whether it is an odd one is judged where it is granted. */
export const grant = line(SHIRO_LIMITS.permissionLength).meta({ examples: ["product:add"] })

/** A permission to be checked: anything that Shiro reads. */
export const permission = text(SHIRO_LIMITS.permissionLength).check(
  problemIn((text) => {
    try {
      parsePermission(text)
      return undefined
    } catch (error) {
      return (error as Error).message
    }
  }),
)

export const httpMethod = text(32)
  .regex(/^[A-Za-z-]{1,32}$/, "must be an HTTP method")
  .toUpperCase()

export const status = z.enum(["active", "locked"])

export const time = text(TIME_LENGTH).check(z.iso.datetime({ offset: true }))

export function iso(milliseconds: number): string
export function iso(milliseconds: number | null): string | null
export function iso(milliseconds: number | null): string | null {
  return milliseconds === null ? null : new Date(milliseconds).toISOString()
}

export const passwordHash = z
  .union([z.string(), z.record(z.string(), z.unknown())])
  .describe(
    "A crypt string ($shiro1$, $shiro2$, $2a$, $argon2id$) or {algorithm, iterations, salt, saltAfter?, encoding, hash}",
  )

const grants = z.array(grant).max(LIMITS.permissionsPerRole)

export const roleInput = z.strictObject({
  name: roleName,
  description: description.nullish(),
  permissions: grants.optional(),
  ownPermissions: grants.optional().describe("These hold only for resources that the user owns"),
  inherits: roleNames.optional(),
  requiresMfa: z.boolean().optional().describe("Holders can do nothing until they set up a second factor"),
})

export const rule = z
  .strictObject({
    pattern: line(SHIRO_LIMITS.patternLength).meta({ examples: ["/orders/**"] }),
    chain: line(SHIRO_LIMITS.chainLength).meta({ examples: ["authc, perms[order:view]"] }),
    methods: z
      .array(httpMethod)
      .max(32)
      .readonly()
      .optional()
      .describe("Left out for every method. GET covers HEAD"),
  })
  .meta({ title: "Rule" })

export const ruleList = z.array(rule).max(LIMITS.rules).readonly()
