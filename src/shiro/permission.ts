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

/** One item, or a sorted list of two or more different ones. */
export type Part = string | readonly string[]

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
  return covers(readGrant(granted), readRequest(requested))
}

/**
 * Whether a grant allows every permission there is, as `*`, `*:*` and `*,a:*` do.
 *
 * @throws {ShiroSyntaxError} If the grant is invalid.
 */
export function impliesEverything(grant: string): boolean {
  return readGrant(grant).length === 0
}

/** A grant's parts in their shortest form: a list holding `*` is `*`, and trailing wildcards say nothing. */
export function readGrant(text: string): Part[] {
  const parts = readText(text).map((part) => (holds(part, WILDCARD) ? WILDCARD : part))
  while (parts.at(-1) === WILDCARD) parts.pop()
  return parts
}

export function readRequest(permission: Permission): Part[] {
  return Array.isArray(permission) ? readLiteralParts(permission) : readText(permission as string)
}

/** `implies` for the results of `readGrant` and `readRequest`, skipping the parts before `from`. */
export function covers(grant: readonly Part[], request: readonly Part[], from = 0): boolean {
  if (grant.length > request.length) return false
  for (let at = from; at < grant.length; at++) {
    const granted = grant[at] as Part
    if (granted !== WILDCARD && !holds(granted, request[at] as Part)) return false
  }
  return true
}

function holds(granted: Part, requested: Part): boolean {
  if (typeof granted === "string") return granted === requested
  if (typeof requested === "string") return granted.includes(requested)
  // Both lists are sorted, so each search starts where the last one ended.
  let at = 0
  for (const item of requested) {
    at = granted.indexOf(item, at)
    if (at < 0) return false
  }
  return true
}

function readText(text: string): Part[] {
  assertText(text, "A permission", SHIRO_LIMITS.permissionLength)
  return (
    splitPlain(text) ??
    parsePermission(text).map((items) => (items.length > 1 ? items.sort() : (items[0] as string)))
  )
}

/** Printable ASCII without capitals or commas, not ending in a colon: nothing to trim, fold or drop. */
const PLAIN = /^[!-+\--@[-~]+(?<!:)$/

/** The short way for nearly every real permission. `indexOf` is several times as fast as `split` here. */
function splitPlain(text: string): string[] | undefined {
  if (!PLAIN.test(text)) return undefined
  const parts: string[] = []
  let start = 0
  for (let end = text.indexOf(":"); end >= 0; end = text.indexOf(":", start)) {
    parts.push(text.slice(start, end))
    start = end + 1
  }
  parts.push(text.slice(start))
  assertPartCount(parts.length)
  return parts
}

function readLiteralParts(parts: readonly unknown[]): string[] {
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
