import { assertText, SHIRO_LIMITS } from "./limits.ts"
import { ShiroSyntaxError } from "./syntax-error.ts"
import { quote, splitValues, trim } from "./text.ts"

/** One filter of a chain: `roles[admin, ops]` is `{ name: "roles", args: ["admin", "ops"] }`. */
export interface ChainFilter {
  name: string
  args: string[]
}

/**
 * Reads a chain definition into its filters, in order. Whether the names exist is for the caller to check.
 *
 * Arguments are split on commas outside double quotes and trimmed; empty ones are kept. As in Shiro, one pair
 * of quotes round a whole bracket is removed first, so `perms["a:b,c"]` has the two arguments `a:b` and `c`.
 * Unlike Shiro, a repeated filter keeps its own arguments and a malformed bracket is refused.
 *
 * @example parseChain("authc, roles[admin]") // [{ name: "authc", args: [] }, { name: "roles", args: ["admin"] }]
 * @throws {ShiroSyntaxError} For an empty or too long definition, a missing name or comma, an unclosed bracket
 * or quote, or text after a bracket.
 */
export function parseChain(definition: string): ChainFilter[] {
  assertText(definition, "A filter chain", SHIRO_LIMITS.chainLength)
  if (trim(definition) === "") throw new ShiroSyntaxError("A filter chain cannot be empty.")

  const filters: ChainFilter[] = []
  let start = 0
  while (start <= definition.length) {
    let end = findNext(definition, ",[", start)
    const name = readName(definition, start, end)
    let args: string[] = []
    if (definition[end] === "[") {
      const close = findClosingBracket(definition, end, name)
      args = readArguments(definition.slice(end + 1, close))
      end = findNext(definition, ",", close)
      const extra = trim(definition.slice(close + 1, end))
      if (extra !== "") {
        throw new ShiroSyntaxError(
          `Expected a comma after the bracket of ${quote(name)}, not ${quote(extra)}.`,
        )
      }
    }
    filters.push({ name, args })
    start = end + 1
  }
  return filters
}

function findNext(text: string, characters: string, from: number): number {
  let at = from
  while (at < text.length && !characters.includes(text.charAt(at))) at++
  return at
}

function readName(definition: string, start: number, end: number): string {
  const name = trim(definition.slice(start, end))
  if (name === "") {
    if (end === definition.length) throw new ShiroSyntaxError("A filter chain cannot end in a comma.")
    throw new ShiroSyntaxError(
      `A filter name is missing before the "${definition[end]}" at character ${end + 1}.`,
    )
  }
  if (name.includes("]")) throw new ShiroSyntaxError(`${quote(name)} closes a bracket that was never opened.`)
  if (/[\s"\p{Cc}]/u.test(name)) {
    throw new ShiroSyntaxError(
      `${quote(name)} is not a filter name: use no quotes, and commas between filters.`,
    )
  }
  return name
}

function findClosingBracket(definition: string, open: number, name: string): number {
  let quoted = false
  for (let at = open + 1; at < definition.length; at++) {
    if (definition[at] === '"') quoted = !quoted
    if (quoted) continue
    if (definition[at] === "]") return at
    if (definition[at] === "[") break
  }
  throw new ShiroSyntaxError(`${quote(name)} has an unclosed ${quoted ? "quote" : "bracket"}.`)
}

function readArguments(bracket: string): string[] {
  const text = trim(bracket)
  if (text === "") return []
  // The bracket was only found closed because its quotes pair up.
  return splitValues(/^"[^"]+"$/.test(text) ? text.slice(1, -1) : text) as string[]
}
