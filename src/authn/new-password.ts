import type { RequestContext } from "../context.ts"
import { selectAccount, withUserId } from "../db/users.ts"
import { invalidField, PortcullisError } from "../errors.ts"
import { canonicalLoginName } from "../login-names.ts"
import { foldName } from "../names.ts"
import { passwordProblem } from "../passwords/policy.ts"
import { redact } from "../redact.ts"
import type { UserChanges } from "../types/hooks.ts"
import type { Profile } from "../types/user.ts"
import { withinMs } from "../within.ts"
import { checkStoredPassword } from "./stored-password.ts"

/**
 * The wait for `isBreachedPassword`. After that the request gets 503.
 * @limit Accounts
 */
export const BREACH_CHECK_MS = 3000

/**
 * Refuses a password that this user may not choose, blaming the field `path`.
 * It may call out to the app's hook, so call it once the request has proved its right to set a password.
 */
export async function checkNewPassword(
  ctx: RequestContext,
  password: string,
  user: { username: string; email?: string | null },
  path: string,
): Promise<void> {
  const problem = passwordProblem(password) ?? guessableWord(ctx, password, user)
  if (problem) throw invalidField(path, problem)
  if (await isBreached(ctx, password.normalize("NFKC"))) {
    throw invalidField(path, "has appeared in a data breach, so attackers will try it")
  }
}

/**
 * Checks the password that a user has chosen in place of their own, and gives the changes that go with it.
 * One who must change theirs cannot keep it.
 */
export async function choosingPassword(
  ctx: RequestContext,
  user: Profile,
  password: string,
): Promise<UserChanges> {
  await checkNewPassword(ctx, password, user, "newPassword")
  if (!user.mustChangePassword) return { passwordChanged: true }
  const [[account]] = await ctx.store.batch([selectAccount(ctx.store.db, withUserId(user.id))])
  if (await checkStoredPassword(ctx, account, password))
    throw invalidField("newPassword", "must differ from the present one")
  return { passwordChanged: true, mustChangePassword: false }
}

function guessableWord(
  { settings }: RequestContext,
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

async function isBreached(
  { settings: { isBreachedPassword }, env }: RequestContext,
  password: string,
): Promise<boolean> {
  if (!isBreachedPassword) return false
  try {
    const answer = await withinMs(BREACH_CHECK_MS, Promise.all([isBreachedPassword(password, env)]))
    if (!answer) throw new Error(`isBreachedPassword gave no answer in ${BREACH_CHECK_MS} ms`)
    return answer[0]
  } catch (error) {
    throw new PortcullisError("unavailable", "The password could not be checked. Try again shortly.", {
      cause: redact(error, password),
    })
  }
}
