import { DATES, MARKS, WORDS } from "../generated/common-passwords.ts"

/**
 * The list, in small letters. It is stored in two sorted parts, in forms that gzip well. Node's Brotli would do
 * as well, but older compatibility dates lack it.
 */
export function* commonPasswords(): Generator<string> {
  // Each entry begins with a mark, whose place in MARKS says how many characters it shares with the one before.
  let word = ""
  for (const [, mark = "", rest] of WORDS.matchAll(/([^\w.@-])([\w.@-]*)/g)) {
    word = word.slice(0, MARKS.indexOf(mark)) + rest
    yield word
  }
  // Dates such as 31121987, without the century, as the gaps between them in base 36. A long gap is in brackets.
  let date = 0
  for (const [short, long = short] of DATES.matchAll(/\((\w+)\)|\w/g)) {
    date += Number.parseInt(long, 36)
    yield String(date).padStart(6, "0").replace(/..$/, "19$&")
  }
}

/** Reads the list afresh and keeps none of it, since that costs little beside the hash of a new password. */
export function isCommon(password: string): boolean {
  return [...commonPasswords()].includes(password.toLowerCase())
}
