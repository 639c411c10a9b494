import { codeRolesOf } from "../authz/code-roles.ts"
import { readWithLog } from "../cache/lease.ts"
import type { RequestContext } from "../context.ts"
import { selectRequiresMfa } from "../db/principals.ts"
import {
  isRefreshableBy,
  ownsSession,
  rotateRefreshHash,
  selectSession,
  touchSessions,
} from "../db/sessions.ts"
import { selectUser } from "../db/users.ts"
import { PortcullisError } from "../errors.ts"
import { sha256 } from "../secrets.ts"
import { issueTokens, type SignedIn } from "./login.ts"
import { isRefreshToken, nextRefreshToken, sessionIdOf, traceToHash } from "./refresh-token.ts"
import { endSession } from "./sessions.ts"
import { checkRateLimiter } from "./throttle.ts"
import { warmUp } from "./warm-up.ts"

/**
 * Swaps a refresh token for new tokens. One that comes back after the grace, and after its successor was used, has
 * been copied, and ends its session.
 */
export async function refresh(ctx: RequestContext, presented: string, asCookie: boolean): Promise<SignedIn> {
  if (!isRefreshToken(presented)) throw new PortcullisError("token_invalid")
  await checkRateLimiter(ctx, "refresh")
  const { store, secrets, settings } = ctx
  const { db } = store
  const id = sessionIdOf(presented)
  const next = nextRefreshToken(secrets, presented)
  const now = ctx.now()
  const graceMs = settings.refreshGraceSeconds * 1000
  const which = ownsSession(id)
  const warming = warmUp(ctx, { userId: "", sessionId: id }, { which })
  // One round trip: the writes hold their own conditions, and the rows that were read before them say how it went.
  const reading = await readWithLog(ctx, [
    selectSession(db, id),
    selectUser(db, which),
    selectRequiresMfa(db, which, codeRolesOf(ctx)),
    rotateRefreshHash(db, id, [sha256(presented), sha256(next)], { now, graceMs }),
    touchSessions(db, [[id, now]], settings, now, { only: isRefreshableBy([sha256(next)], now) }),
    ...warming.statements,
  ])
  const [[session], [user], [roles]] = reading.results
  if (!session || !user || now >= session.expiresAt) throw new PortcullisError("session_ended")
  if (user.status !== "active") throw new PortcullisError("account_locked")

  const withinGrace = session.rotations.filter((at) => now - at < graceMs)
  // One step behind is always allowed: the answer that held the successor may have been lost.
  const current = traceToHash(secrets, presented, session.refreshHash, Math.max(withinGrace.length, 1))
  if (!current) {
    await endSession(ctx, null, session, "session.reuse")
    throw new PortcullisError(
      "session_ended",
      "This refresh token was already used, so the session has ended.",
    )
  }

  warming.keep(reading)
  return issueTokens(
    ctx,
    { user, session, refreshToken: current === presented ? next : current },
    { asCookie, requiresMfa: roles?.requiresMfa ?? false, head: reading.head },
  )
}
