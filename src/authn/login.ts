import { clientAddress } from "../address.ts"
import { commit } from "../cache/lease.ts"
import { sessionTarget, userTarget } from "../cache/memory.ts"
import { insertSession, type Session, trimSessionsOf } from "../db/sessions.ts"
import type { Statement } from "../db/store.ts"
import { type Account, guardCredentialsUnchanged, type Profile } from "../db/users.ts"
import { LIMITS } from "../limits.ts"
import { sha256 } from "../secrets.ts"
import { signAccessToken } from "./access-token.ts"
import { checkPassword } from "./check-password.ts"
import { recordLogin } from "./login-history.ts"
import { firstRefreshToken, sessionIdOf } from "./refresh-token.ts"
import type { AuthnScope } from "./scope.ts"
import { checkSecondFactor } from "./second-factor.ts"
import { activeDeadline } from "./sessions.ts"

export interface SignedIn {
  accessToken: string
  refreshToken: string
  user: Profile
  session: Session
}

export interface LoginAttempt {
  username: string
  password: string
  code?: string
  rememberMe?: boolean
}

const USER_AGENT_LENGTH = 300

export async function logIn(scope: AuthnScope, attempt: LoginAttempt): Promise<SignedIn> {
  const { account } = await checkPassword(scope, attempt.username, attempt.password)
  const spendCode = account.totpEnabled ? await checkSecondFactor(scope, account, attempt.code) : []
  return startSession(scope, account, { rememberMe: attempt.rememberMe, mfa: account.totpEnabled }, spendCode)
}

/** Opens a session for an account whose credentials have been checked. `alongside` commits with it. */
export async function startSession(
  scope: AuthnScope,
  account: Account,
  { rememberMe = false, mfa = false }: { rememberMe?: boolean; mfa?: boolean },
  alongside: readonly Statement[] = [],
): Promise<SignedIn> {
  const { db } = scope.store
  const now = scope.now()
  const refreshToken = firstRefreshToken()
  const activeUntil = activeDeadline(scope, now, now)
  const session: Session = {
    id: sessionIdOf(refreshToken),
    userId: account.id,
    refreshHash: sha256(refreshToken),
    rotations: [],
    mfa,
    rememberMe,
    address: clientAddress(scope)?.toString() ?? null,
    userAgent: scope.headers.get("user-agent")?.slice(0, USER_AGENT_LENGTH) ?? null,
    createdAt: now,
    lastSeenAt: now,
    activeUntil,
    expiresAt: Math.max(activeUntil, rememberMe ? now + scope.settings.rememberSeconds * 1000 : 0),
  }
  const isFull = account.sessionCount >= LIMITS.sessionsPerUser

  // A new session is logged although it revokes nothing: only then does a restore to before it show in the log.
  const { head } = await commit(
    scope,
    [
      guardCredentialsUnchanged(db, account),
      ...alongside,
      ...(isFull ? [trimSessionsOf(db, account.id, LIMITS.sessionsPerUser - 1)] : []),
      insertSession(db, session),
      ...recordLogin(scope, account, { sessionId: session.id, rememberMe, mfa }),
    ],
    { targets: [isFull ? userTarget(account.id) : sessionTarget(account.id, session.id)] },
  )
  return { accessToken: await signAccessToken(scope, session, head), refreshToken, user: account, session }
}
