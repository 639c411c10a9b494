import { LIMITS } from "../limits.ts"
import { isCommon } from "./common.ts"

const { passwordMinLength: MIN, passwordMaxLength: MAX } = LIMITS
const WRONG_LENGTH = `must have ${MIN} to ${MAX} characters`

/** A letter typed with its accents apart takes up to four code units. */
const MAX_CODE_UNITS = 4 * MAX

/** Why nobody may choose this password, or undefined if its text alone gives no reason. */
export function passwordProblem(password: string): string | undefined {
  // First, because normalising a run of combining marks takes quadratic time.
  if (password.length > MAX_CODE_UNITS) return WRONG_LENGTH
  const hashed = password.normalize("NFKC")
  const length = [...password.normalize("NFC")].length
  if (length < MIN || length > MAX || [...hashed].length < MIN) return WRONG_LENGTH
  if (!password.isWellFormed()) return "must be well-formed Unicode"
  // scrypt pads a password with NULs, so "a" and "a\0\0" have one hash.
  if (password.includes("\0")) return "must not hold a NUL character"
  if (isCommon(hashed)) {
    return "is too common: it is on a list of passwords that attackers try first"
  }
  return undefined
}
