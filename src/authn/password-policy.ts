import { invalidField, PortcullisError } from "../errors.ts"
import { COMMON_PASSWORDS } from "../generated/common-passwords.ts"
import { LIMITS } from "../limits.ts"
import { canonicalLoginName, foldName } from "../names.ts"
import { redact } from "../redact.ts"
import type { Env } from "../settings.ts"
import type { AuthnScope } from "./scope.ts"

/** Says whether a password is known from a breach. It gets the password in the form that is hashed (NFKC). */
export type IsBreachedPassword = (password: string, env: Env) => boolean | Promise<boolean>

/** How long `isBreachedPassword` may take. */
export const BREACH_CHECK_MS = 3000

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
  if (!password.includes("\n") && COMMON_PASSWORDS.includes(`\n${hashed.toLowerCase()}\n`)) {
    return "is too common: it is on a list of passwords that attackers try first"
  }
  return undefined
}

/**
 * Refuses a password that this user may not choose, blaming the field `path`.
 * It may call out to the app's hook, so call it once the request has proved its right to set a password.
 */
export async function checkNewPassword(
  scope: AuthnScope,
  password: string,
  user: { username: string; email?: string | null },
  path: string,
): Promise<void> {
  const problem = passwordProblem(password) ?? guessableWord(scope, password, user)
  if (problem) throw invalidField(path, problem)
  if (await isBreached(scope, password.normalize("NFKC"))) {
    throw invalidField(path, "has appeared in a data breach, so attackers will try it")
  }
}

function guessableWord(
  { settings }: AuthnScope,
  password: string,
  { username, email }: { username: string; email?: string | null },
): string | undefined {
  const asName = canonicalLoginName(password)
  if (asName === canonicalLoginName(username)) return "must not be the username"
  if (email && asName === canonicalLoginName(email)) return "must not be the e-mail address"
  const folded = foldName(password)
  const word = settings.passwordBlockedWords.find((word) => foldName(word) && folded.includes(foldName(word)))
  return word && `must not contain "${word}"`
}

async function isBreached({ isBreachedPassword, env }: AuthnScope, password: string): Promise<boolean> {
  if (!isBreachedPassword) return false
  const deadline = Promise.withResolvers<never>()
  const timer = setTimeout(
    () => deadline.reject(new Error(`isBreachedPassword gave no answer in ${BREACH_CHECK_MS} ms`)),
    BREACH_CHECK_MS,
  )
  try {
    return await Promise.race([isBreachedPassword(password, env), deadline.promise])
  } catch (error) {
    throw new PortcullisError("unavailable", "The password could not be checked. Try again shortly.", {
      cause: redact(error, password),
    })
  } finally {
    clearTimeout(timer)
  }
}
