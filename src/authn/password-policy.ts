import { COMMON_PASSWORDS } from "../generated/common-passwords.ts"
import { LIMITS } from "../limits.ts"

/** Why a password may not be chosen, or undefined if it may. */
export function passwordProblem(password: string): string | undefined {
  const { passwordMinLength: min, passwordMaxLength: max } = LIMITS
  const length = [...password.normalize("NFC")].length
  if (length < min || length > max) return `must have ${min} to ${max} characters`
  if (!password.isWellFormed()) return "must be well-formed Unicode"
  if (
    !password.includes("\n") &&
    COMMON_PASSWORDS.includes(`\n${password.normalize("NFKC").toLowerCase()}\n`)
  ) {
    return "is too common: it is on a list of passwords that attackers try first"
  }
  return undefined
}
