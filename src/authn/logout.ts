import { commit } from "../cache/lease.ts"
import { selectSessions } from "../db/sessions.ts"
import { LIMITS } from "../limits.ts"
import { readAccessToken } from "./access-token.ts"
import { isRefreshToken, sessionIdOf } from "./refresh-token.ts"
import type { AuthnScope } from "./scope.ts"
import { endingSession, type NamedSession, targetOf } from "./sessions.ts"
import { checkRateLimiter } from "./throttle.ts"

/** Ends every session that these access and refresh tokens belong to, and says whether there was one. */
export async function logOut(scope: AuthnScope, tokens: readonly string[]): Promise<boolean> {
  const sessions = await sessionsOf(scope, tokens)
  if (sessions.length === 0) return false
  const statements = sessions.flatMap((session) =>
    endingSession(scope, { id: session.userId, username: session.username }, session, "session.logout"),
  )
  await commit(scope, statements, { targets: sessions.map(targetOf) })
  return true
}

/** Any token that a session ever had will do, expired or under a retired key: it is only asked to end it. */
export async function sessionsOf(scope: AuthnScope, tokens: readonly string[]): Promise<NamedSession[]> {
  const candidates = tokens.filter((token) => token.length <= LIMITS.tokenLength)
  const signed = (await Promise.all(candidates.map((token) => sessionIdIn(scope, token)))).flat()
  const ids = [...signed, ...candidates.filter(isRefreshToken).map(sessionIdOf)]
  if (ids.length === 0) return []
  // Anyone can make up a refresh token. Whoever has a signed one is never turned away.
  if (signed.length === 0) await checkRateLimiter(scope, "logout")
  return (await scope.store.batch([selectSessions(scope.store.db, ids)]))[0]
}

async function sessionIdIn(scope: AuthnScope, token: string): Promise<string[]> {
  const outcome = await readAccessToken(scope, token)
  const finding = outcome && "expired" in outcome ? outcome.expired : outcome
  return finding && "sessionId" in finding && finding.sessionId ? [finding.sessionId] : []
}
