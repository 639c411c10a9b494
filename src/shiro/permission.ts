import { assertText, SHIRO_LIMITS } from "./limits.ts"
import { ShiroSyntaxError } from "./syntax-error.ts"
import { quote, trim } from "./text.ts"

/**
 * A permission to check: Shiro's text form, `"doc:edit:42"`, or its parts, `["doc", "edit", id]`.
 *
 * Parts are lower-cased and otherwise literal. A `:`, `,`, `*` or space in one has no meaning, so an id from
 * a request cannot widen or shift the check.
 */
export type Permission = string | readonly string[]

export const WILDCARD = "*"

/**
 * Reads a permission as Shiro does: trimmed, lower-cased, split into parts at `:` and into items at `,`.
 * Inner spaces count. Empty pieces vanish at the end (`a:` is `a`) and are literal elsewhere.
 *
 * @example parsePermission("Printer:print,query") // [["printer"], ["print", "query"]]
 * @throws {ShiroSyntaxError} If it is blank, only colons, past a limit, or has a part made only of commas.
 */
export function parsePermission(text: string): string[][] {
  assertText(text, "A permission", SHIRO_LIMITS.permissionLength)
  const trimmed = trim(text)
  if (trimmed === "") throw new ShiroSyntaxError("A permission cannot be blank.")

  const parts = splitLikeJava(trimmed, ":")
  if (parts.length === 0) throw new ShiroSyntaxError(`The permission ${quote(text)} has only colons.`)
  assertPartCount(parts.length)

  return parts.map((part) => {
    // Item by item, because a Greek final sigma is lower-cased by what follows it, even across a colon.
    const items = splitLikeJava(part, ",").map((item) => item.toLowerCase())
    if (items.length === 0) {
      throw new ShiroSyntaxError(`The permission ${quote(text)} has a part made only of commas.`)
    }
    return items.length === 1 ? items : [...new Set(items)]
  })
}

/**
 * Whether holding `granted` allows `requested`, by the rules of Shiro's `WildcardPermission`.
 *
 * Each granted part must be `*` or hold every requested item. A shorter grant covers everything below it;
 * a longer one needs `*` in each extra part. `prod*` is literal, and so is a requested `*`.
 *
 * @example implies("printer:print,query", "printer:query:lp7200") // true
 * @throws {ShiroSyntaxError} If either permission is invalid.
 */
export function implies(granted: string, requested: Permission): boolean {
  const grant = parsePermission(granted)
  const request = isLiteral(requested)
    ? readLiteralParts(requested).map((part) => [part])
    : parsePermission(requested)
  return grant.every(
    (items, at) => items.includes(WILDCARD) || request[at]?.every((item) => items.includes(item)),
  )
}

/**
 * Whether a grant allows every permission there is, as `*`, `*:*` and `*,a:*` do.
 *
 * @throws {ShiroSyntaxError} If the grant is invalid.
 */
export function impliesEverything(grant: string): boolean {
  return parsePermission(grant).every((items) => items.includes(WILDCARD))
}

export function isLiteral(permission: Permission): permission is readonly string[] {
  return Array.isArray(permission)
}

/** Checks and lower-cases the array form of a permission. */
export function readLiteralParts(parts: readonly unknown[]): string[] {
  if (parts.length === 0) throw new ShiroSyntaxError("A permission needs at least one part.")
  assertPartCount(parts.length)
  const lowered: string[] = []
  for (const part of parts) {
    assertText(part, "A permission part", SHIRO_LIMITS.literalPartLength)
    lowered.push(part.toLowerCase())
  }
  return lowered
}

function assertPartCount(count: number): void {
  const limit = SHIRO_LIMITS.permissionParts
  if (count > limit)
    throw new ShiroSyntaxError(`A permission may have at most ${limit} parts; this has ${count}.`)
}

/** Java's `split` drops trailing empty pieces, unless there was nothing to split at. */
function splitLikeJava(text: string, separator: string): string[] {
  if (!text.includes(separator)) return [text]
  const pieces = text.split(separator)
  while (pieces.at(-1) === "") pieces.pop()
  return pieces
}
