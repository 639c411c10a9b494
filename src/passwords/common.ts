import { COMMON_PASSWORDS } from "../generated/common-passwords.ts"

const A = "A".charCodeAt(0)

/**
 * The list, in small letters. It is stored sorted, and each entry begins with a capital that says how many characters
 * it shares with the one before: A for none, B for one. That takes a third off its gzipped size.
 */
export function* commonPasswords(): Generator<string> {
  let password = ""
  for (const [entry] of COMMON_PASSWORDS.matchAll(/[A-Z][^A-Z]*/g)) {
    password = password.slice(0, entry.charCodeAt(0) - A) + entry.slice(1)
    yield password
  }
}

/** Reads the list afresh and keeps none of it, since that costs little beside the hash of a new password. */
export function isCommon(password: string): boolean {
  const wanted = password.toLowerCase()
  for (const common of commonPasswords()) if (common >= wanted) return common === wanted
  return false
}
