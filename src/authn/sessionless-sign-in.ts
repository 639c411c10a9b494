import { hasSignInHooks, runAfter, runBefore } from "../authz/lifecycle.ts"
import type { KnownSubject } from "../authz/subject.ts"
import type { RequestContext } from "../context.ts"

/** Runs the sign-in hooks for a credential that opens no session, each time it is checked afresh. */
export async function signInWithoutSession(
  ctx: RequestContext,
  action: string,
  { id, username, user, usedMfa }: KnownSubject,
): Promise<void> {
  if (!hasSignInHooks(ctx)) return
  const cause = { actor: { id, username }, action }
  const signIn = { user, sessionId: null, usedMfa }
  const { statements } = await runBefore(ctx, "beforeSignIn", cause, signIn)
  if (statements.length > 0) await ctx.store.batch(statements)
  await runAfter(ctx, "afterSignIn", cause, signIn)
}
