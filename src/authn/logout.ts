import type { Actor } from "../authz/audit.ts"
import { commit } from "../cache/lease.ts"
import type { RequestContext } from "../context.ts"
import { selectSessions } from "../db/sessions.ts"
import { LIMITS } from "../limits.ts"
import { readAccessToken } from "./access-token.ts"
import { isRefreshToken, sessionIdOf } from "./refresh-token.ts"
import { announceEnd, endingSession, type NamedSession, targetOf } from "./sessions.ts"
import { checkRateLimiter } from "./throttle.ts"

/** Ends every session that these access and refresh tokens belong to, and says whether there was one. */
export async function logOut(ctx: RequestContext, tokens: readonly string[]): Promise<boolean> {
  const { ids, isSigned } = await sessionIdsOf(ctx, tokens)
  if (ids.length === 0) return false
  // Anyone can make up a refresh token. Whoever has a signed one is never turned away.
  if (!isSigned) await checkRateLimiter(ctx, "logout")
  const [sessions] = await ctx.store.batch([selectSessions(ctx.store.db, ids)])
  if (sessions.length === 0) return false
  const ownerOf = ({ userId, username }: NamedSession): Actor => ({ id: userId, username })
  const statements = sessions.flatMap((session) =>
    endingSession(ctx, ownerOf(session), session, "session.logout"),
  )
  await commit(ctx, statements, { targets: sessions.map(targetOf) })
  for (const session of sessions)
    await announceEnd(ctx, { actor: ownerOf(session), action: "session.logout" }, session)
  return true
}

/** Any token that a session ever had will do, expired or under a retired key: it is only asked to end it. */
export async function sessionIdsOf(
  ctx: RequestContext,
  tokens: readonly string[],
): Promise<{ ids: string[]; isSigned: boolean }> {
  const candidates = tokens.filter((token) => token.length <= LIMITS.tokenLength)
  const signed = (await Promise.all(candidates.map((token) => sessionIdIn(ctx, token)))).flat()
  return {
    ids: [...signed, ...candidates.filter(isRefreshToken).map(sessionIdOf)],
    isSigned: signed.length > 0,
  }
}

async function sessionIdIn(ctx: RequestContext, token: string): Promise<string[]> {
  const outcome = await readAccessToken(ctx, token)
  const claims = outcome && "expired" in outcome ? outcome.expired : outcome
  return claims && "sessionId" in claims && claims.sessionId ? [claims.sessionId] : []
}
