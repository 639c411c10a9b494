import { codeRolesOf } from "../authz/code-roles.ts"
import { readWithLog } from "../cache/lease.ts"
import type { RequestContext } from "../context.ts"
import { selectRequiresMfa } from "../db/principals.ts"
import {
  guardSessionExists,
  ownsSession,
  rotateRefreshHash,
  selectSession,
  touchSession,
} from "../db/sessions.ts"
import { selectUser } from "../db/users.ts"
import { PortcullisError } from "../errors.ts"
import { sha256 } from "../secrets.ts"
import { issueTokens, type SignedIn } from "./login.ts"
import { isRefreshToken, nextRefreshToken, sessionIdOf, traceToHash } from "./refresh-token.ts"
import { activeDeadline, endSession } from "./sessions.ts"
import { checkRateLimiter } from "./throttle.ts"

/** How many replacements a token may have fallen behind and still be within the grace. */
const ROTATIONS_KEPT = 8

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
  const [[session], [user]] = await store.batch([selectSession(db, id), selectUser(db, ownsSession(id))])
  const now = ctx.now()
  if (!session || !user || now >= session.expiresAt) throw new PortcullisError("session_ended")
  if (user.status !== "active") throw new PortcullisError("account_locked")

  const withinGrace = session.rotations.filter((at) => now - at < settings.refreshGraceSeconds * 1000)
  // One step behind is always allowed: the answer that held the successor may have been lost.
  const current = traceToHash(secrets, presented, session.refreshHash, Math.max(withinGrace.length, 1))
  if (!current) {
    await endSession(ctx, null, session, "session.reuse")
    throw new PortcullisError(
      "session_ended",
      "This refresh token was already used, so the session has ended.",
    )
  }

  const isRetry = current !== presented
  const refreshToken = isRetry ? current : nextRefreshToken(secrets, presented)
  const rotations = [now, ...withinGrace].slice(0, ROTATIONS_KEPT)
  const { results, head } = await readWithLog(ctx, [
    selectRequiresMfa(db, user.id, codeRolesOf(ctx)),
    guardSessionExists(db, id),
    ...(isRetry ? [] : [rotateRefreshHash(db, session, sha256(refreshToken), rotations)]),
    touchSession(db, id, now, activeDeadline(ctx, session.createdAt, now)),
  ])
  const requiresMfa = results[0][0]?.requiresMfa ?? false
  return issueTokens(ctx, { user, session, refreshToken }, { asCookie, requiresMfa, head })
}
