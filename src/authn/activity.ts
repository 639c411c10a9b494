import { readWithLog } from "../cache/lease.ts"
import { inBackground, type RequestContext } from "../context.ts"
import type { SessionState } from "../db/principals.ts"
import { selectActivity, touchSessions } from "../db/sessions.ts"
import { perInstance } from "../instance.ts"

// A session's use is recorded once it is an interval past the last record. Sessions that are nearly due go in the
// same write, so a busy isolate makes about five writes in an interval, however many sessions it serves.

const LONGEST_INTERVAL_MS = 300_000
const NEARLY_DUE = 0.8
const MOST_IN_A_WRITE = 500

/** By id: the sessions that are nearly due, each with its latest use. */
const unrecordedOf = perInstance(() => new Map<string, { session: SessionState; usedAt: number }>())

/** Records that a session is in use, but rarely, and after the answer has gone. */
export function noteActivity(ctx: RequestContext, session: SessionState, now: number): void {
  const intervalMs = Math.min(LONGEST_INTERVAL_MS, ctx.settings.sessionIdleSeconds * 250)
  const ageMs = now - session.lastSeenAt
  if (ageMs < intervalMs * NEARLY_DUE) return
  const unrecorded = unrecordedOf(ctx).set(session.id, { session, usedAt: now })
  if (ageMs < intervalMs && unrecorded.size < MOST_IN_A_WRITE) return

  const uses = new Map(unrecorded)
  unrecorded.clear()
  const times = [...uses].map(([id, use]): [string, number] => {
    use.session.lastSeenAt = use.usedAt
    return [id, use.usedAt]
  })
  const { db } = ctx.store
  // With the log, so that it renews the lease too. What another isolate or a refresh has just recorded is not written.
  const recording = readWithLog(ctx, [
    touchSessions(db, times, ctx.settings, now, { unlessWithinMs: intervalMs * NEARLY_DUE }),
    selectActivity(db, [...uses.keys()]),
  ]).then(({ results }) => {
    for (const stored of results[1]) Object.assign(uses.get(stored.id)?.session ?? {}, stored)
  })
  inBackground(ctx, "session_touch", recording)
}
