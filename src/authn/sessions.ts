import { type Actor, audited } from "../authz/audit.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { commit } from "../cache/lease.ts"
import { EVERYTHING, sessionTarget, userTarget } from "../cache/memory.ts"
import { inBackground, type Scope } from "../cache/scope.ts"
import type { SessionState } from "../db/principals.ts"
import {
  deleteEverySession,
  deleteSession,
  deleteSessionsOf,
  type SessionWithUsername,
  selectSession,
  touchSession,
} from "../db/sessions.ts"
import type { Statement } from "../db/store.ts"
import { PortcullisError } from "../errors.ts"

export type NamedSession = Pick<SessionWithUsername, "id" | "userId" | "username">

const TOUCH_INTERVAL_MS = 300_000

/** How long activity at this moment keeps a session authenticated. */
export function activeDeadline({ settings }: Scope, createdAt: number, now: number): number {
  return Math.min(now + settings.sessionIdleSeconds * 1000, createdAt + settings.sessionMaxSeconds * 1000)
}

/** Records that a session is in use, but rarely, and after the answer has gone. */
export function noteActivity(scope: Scope, session: SessionState, now: number): void {
  if (now - session.lastSeenAt < Math.min(TOUCH_INTERVAL_MS, scope.settings.sessionIdleSeconds * 250)) return
  session.lastSeenAt = now
  const touch = touchSession(scope.store.db, session.id, now, activeDeadline(scope, session.createdAt, now))
  const remember = scope.store.batch([touch]).then(([[deadlines]]) => Object.assign(session, deadlines))
  inBackground(scope, "session_touch", remember)
}

/** With `ownerId`, someone else's session looks like one that does not exist. */
export async function findSession(
  { store }: Scope,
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
  scope: Scope,
  actor: Actor,
  session: NamedSession,
  action: Ending,
): Promise<void> {
  await commit(scope, endingSession(scope, actor, session, action), { targets: [targetOf(session)] })
}

export function endingSession(
  scope: Scope,
  actor: Actor,
  { id, userId, username }: NamedSession,
  action: Ending,
): Statement[] {
  const event = { action, target: { id: userId, username }, before: { sessionId: id } }
  return [deleteSession(scope.store.db, id), audited(scope, actor, event)]
}

export function targetOf({ id, userId }: Pick<NamedSession, "id" | "userId">): string {
  return sessionTarget(userId, id)
}

export async function endEverySession(scope: Scope, actor: KnownSubject): Promise<void> {
  const event = { action: "session.endEvery", after: { keptSessionId: actor.sessionId } }
  await commit(scope, [deleteEverySession(scope.store.db, actor.sessionId), audited(scope, actor, event)], {
    targets: [EVERYTHING],
  })
}

export async function endSessionsOf(
  scope: Scope,
  actor: Actor,
  user: { id: string; username: string },
  exceptId?: string | null,
): Promise<void> {
  const event = { action: "session.endAll", target: user, after: { keptSessionId: exceptId ?? null } }
  await commit(scope, [deleteSessionsOf(scope.store.db, user.id, exceptId), audited(scope, actor, event)], {
    targets: [userTarget(user.id)],
  })
}
