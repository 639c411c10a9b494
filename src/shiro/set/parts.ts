import { SHIRO_LIMITS } from "../limits.ts"
import { isLiteral, type Permission, parsePermission, readLiteralParts, WILDCARD } from "../permission.ts"
import { extendHash, findWord, findWordAt, UNKNOWN, type Vocabulary } from "./vocabulary.ts"

/** A part as a compiled set sees it: the number of one word, or a rising list of two or more. */
export type Part = number | readonly number[]

export interface Grant {
  readonly text: string
  readonly parts: readonly Part[]
}

/** A granted part that holds `*`. No word has this number, so no request can ask for it. */
export const ANY = -2

const SPACE = 0x20
const COMMA = 0x2c
const COLON = 0x3a
const TILDE = 0x7e

/** Encodes a grant, adding its new words to `ids`. Trailing wildcards say nothing and are dropped. */
export function encodeGrant(text: string, ids: Map<string, number>): Grant {
  const idOf = (word: string): number => {
    if (!ids.has(word)) ids.set(word, ids.size)
    return ids.get(word) as number
  }
  const parts = parsePermission(text).map((items) =>
    items.includes(WILDCARD) ? ANY : toPart(items.map(idOf)),
  )
  while (parts.at(-1) === ANY) parts.pop()
  return { text, parts }
}

export function encodeRequest(requested: Permission, vocabulary: Vocabulary): Part[] {
  const plain = typeof requested === "string" && encodePlain(requested, vocabulary)
  if (plain) return plain
  const idOf = (word: string): number => findWord(vocabulary, word)
  if (isLiteral(requested)) return readLiteralParts(requested).map(idOf)
  return parsePermission(requested).map((items) => toPart(items.map(idOf)))
}

function toPart(ids: number[]): Part {
  return ids.length === 1 ? (ids[0] as number) : ids.sort((a, b) => a - b)
}

/**
 * One pass over the usual request: visible ASCII without commas or empty parts.
 * Anything else, valid or not, is left to `parsePermission`.
 */
function encodePlain(text: string, vocabulary: Vocabulary): Part[] | undefined {
  if (text.length > SHIRO_LIMITS.permissionLength) return undefined
  // Starting with room saves growing the array. The spare parts change no answer: only wildcards cover
  // them, and no encoded grant ends in one.
  const parts: Part[] = [UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN]
  let count = 0
  for (let start = 0, end = 0; start <= text.length; start = ++end) {
    let hash = 0
    for (; end < text.length; end++) {
      const code = text.charCodeAt(end)
      if (code === COLON) break
      if (code <= SPACE || code > TILDE || code === COMMA) return undefined
      hash = extendHash(hash, code)
    }
    if (end === start || count === SHIRO_LIMITS.permissionParts) return undefined
    parts[count++] = findWordAt(vocabulary, text, start, end, hash)
  }
  return parts
}
