import { type Actor, audited } from "../authz/audit.ts"
import type { Cause } from "../authz/lifecycle.ts"
import { runAfter } from "../authz/lifecycle.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { commit } from "../cache/lease.ts"
import { EVERYTHING, sessionTarget, userTarget } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import {
  deleteEverySession,
  deleteSession,
  deleteSessionsOf,
  type SessionWithUsername,
  selectSession,
} from "../db/sessions.ts"
import type { Statement } from "../db/statement.ts"
import { PortcullisError } from "../errors.ts"

export type NamedSession = Pick<SessionWithUsername, "id" | "userId" | "username">

/** With `ownerId`, someone else's session looks like one that does not exist. */
export async function findSession(
  { store }: RequestContext,
  id: string,
  ownerId?: string,
): Promise<SessionWithUsername> {
  const [[session]] = await store.batch([selectSession(store.db, id)])
  if (!session || (ownerId && session.userId !== ownerId)) {
    throw new PortcullisError("not_found", "There is no such session.")
  }
  return session
}

type Ending = "session.end" | "session.logout" | "session.reuse" | "session.replace"

export async function endSession(
  ctx: RequestContext,
  actor: Actor,
  session: NamedSession,
  action: Ending,
): Promise<void> {
  await commit(ctx, endingSession(ctx, actor, session, action), { targets: [targetOf(session)] })
  await announceEnd(ctx, { actor, action }, session)
}

export function announceEnd(ctx: RequestContext, cause: Cause, { id, userId }: NamedSession): Promise<void> {
  return runAfter(ctx, "afterSignOut", cause, { userId, sessionId: id })
}

export function endingSession(
  ctx: RequestContext,
  actor: Actor,
  { id, userId, username }: NamedSession,
  action: Ending,
): Statement[] {
  const event = { action, target: { id: userId, username }, before: { sessionId: id } }
  return [deleteSession(ctx.store.db, id), audited(ctx, actor, event)]
}

export function targetOf({ id, userId }: Pick<NamedSession, "id" | "userId">): string {
  return sessionTarget(userId, id)
}

export async function endEverySession(ctx: RequestContext, actor: KnownSubject): Promise<void> {
  const event = { action: "session.endEvery", after: { keptSessionId: actor.sessionId } }
  await commit(ctx, [deleteEverySession(ctx.store.db, actor.sessionId), audited(ctx, actor, event)], {
    targets: [EVERYTHING],
  })
  await runAfter(ctx, "afterSignOut", { actor, action: event.action }, { userId: null, sessionId: null })
}

export async function endSessionsOf(
  ctx: RequestContext,
  actor: Actor,
  user: { id: string; username: string },
  exceptId?: string | null,
): Promise<void> {
  const event = { action: "session.endAll", target: user, after: { keptSessionId: exceptId ?? null } }
  await commit(ctx, [deleteSessionsOf(ctx.store.db, user.id, exceptId), audited(ctx, actor, event)], {
    targets: [userTarget(user.id)],
  })
  await runAfter(ctx, "afterSignOut", { actor, action: event.action }, { userId: user.id, sessionId: null })
}
