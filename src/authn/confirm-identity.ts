import type { KnownSubject } from "../authz/subject.ts"
import type { RequestContext } from "../context.ts"
import { guardSessionExists, selectSession } from "../db/sessions.ts"
import type { Statement } from "../db/statement.ts"
import { guardCredentialsUnchanged, selectAccount, withUserId } from "../db/users.ts"
import { invalidField, PortcullisError } from "../errors.ts"
import { recentSeconds } from "./caller.ts"
import { confirmPassword } from "./check-password.ts"
import { runSignInSteps } from "./login.ts"

/**
 * Has a signed-in user show all that signing in takes, before something that cannot be undone. For one who has no
 * password, a recent sign-in stands in for it. The statements go first in the batch that does the deed.
 */
export async function confirmIdentity(
  ctx: RequestContext,
  subject: KnownSubject,
  { password, code }: { password?: string; code?: string },
): Promise<Statement[]> {
  const { db } = ctx.store
  const [[stored], [session]] = await ctx.store.batch([
    selectAccount(db, withUserId(subject.id)),
    selectSession(db, subject.sessionId ?? ""),
  ])
  if (!stored || !session) throw new PortcullisError("session_ended")
  if (password === undefined) {
    if (stored.passwordHash !== null) throw invalidField("password", "is needed")
    if (ctx.now() - session.createdAt >= recentSeconds(ctx) * 1000)
      throw new PortcullisError("recent_login_required")
  }
  const user = password === undefined ? stored : await confirmPassword(ctx, subject, password)
  const { statements } = await runSignInSteps(ctx, { user, code })
  return [guardSessionExists(db, session.id), guardCredentialsUnchanged(db, user), ...statements]
}
