import { impliesEverything, parsePermission } from "./permission.ts"
import { ShiroSyntaxError } from "./syntax-error.ts"
import { quote, trim } from "./text.ts"

const INVISIBLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/u
/** A colon, a comma and a star. */
const FULL_WIDTH = /[\uff1a\uff0c\uff0a]/g

/** What makes a valid permission odd. The first that applies is reported. */
const ODDITIES: ((text: string, parts: string[][]) => string | undefined)[] = [
  (text) => (INVISIBLE.test(text) ? "contains a control or invisible character" : undefined),
  (text) =>
    text.match(FULL_WIDTH) ? "has a full-width colon, comma or star, which is an ordinary letter" : undefined,
  (text) => (text !== text.trim() ? "starts or ends with a space" : undefined),
  (text) => {
    if (!text.endsWith(":")) return undefined
    const scope = parsePermission(text).join(":")
    return `ends in a colon and is read as ${impliesEverything(text) ? "everything" : `all of ${quote(scope)}`}`
  },
  (_, parts) => {
    const item = parts.flat().find((item) => item !== item.trim())
    return item && `has a space that counts as part of the name ${quote(item)}`
  },
  (_, parts) => {
    const isEmpty = parts.some((items) => items.length === 1 && items[0] === "")
    return isEmpty ? "has an empty part, which is not a wildcard and matches only an empty name" : undefined
  },
  (_, parts) => (parts.flat().includes("") ? "has an empty item in a comma list" : undefined),
  (text) => (text.includes('"') ? "contains a double quote, which counts as part of a name" : undefined),
  (_, parts) => {
    const item = parts.flat().find((item) => item !== "*" && item.includes("*"))
    return item && `has ${quote(item)}, which is literal: "*" is a wildcard only as a whole part`
  },
  (_, parts) => {
    const items = parts.find((items) => items.length > 1 && items.includes("*"))
    return items && `has "*" in the list ${quote(items.join(","))}, so that part matches anything`
  },
]

/**
 * Says, in a sentence, what is wrong or surprising about a grant and what was probably meant.
 * Returns undefined for a plain one. Never throws.
 *
 * @example lintPermission("product:")
 * // '"product:" ends in a colon and is read as all of "product"; did you mean "product:*"?'
 */
export function lintPermission(text: string): string | undefined {
  const oddity = findOddity(text)
  if (oddity instanceof ShiroSyntaxError) return oddity.message
  if (oddity === undefined) return undefined

  const guess = guessIntent(text)
  // Nobody should be nudged from a typo into granting everything.
  const isSafeGuess =
    findOddity(guess) === undefined && (impliesEverything(text) || !impliesEverything(guess))
  return `${quote(text)} ${oddity}${isSafeGuess ? `; did you mean ${JSON.stringify(guess)}?` : "."}`
}

function findOddity(text: string): string | ShiroSyntaxError | undefined {
  try {
    parsePermission(text)
  } catch (error) {
    if (error instanceof ShiroSyntaxError) return error
    throw error
  }
  const parts = splitAsWritten(trim(text))
  for (const describe of ODDITIES) {
    const oddity = describe(text, parts)
    if (oddity) return oddity
  }
  return undefined
}

function guessIntent(text: string): string {
  const visible = text.split(INVISIBLE).join("").replaceAll('"', "")
  const ascii = visible.replace(FULL_WIDTH, (character) => character.normalize("NFKC"))
  const parts = splitAsWritten(ascii).map((written) => {
    const items = written.map((item) => item.trim()).filter((item) => item !== "")
    return items.length === 0 || items.some((item) => /^\*+$/.test(item)) ? "*" : items.join(",")
  })
  while (parts.at(-1) === "*" && parts.at(-2) === "*") parts.pop()
  return parts.join(":")
}

/** Unlike `parsePermission`, keeps the empty pieces that Shiro drops. */
function splitAsWritten(text: string): string[][] {
  return text.split(":").map((part) => part.split(","))
}
