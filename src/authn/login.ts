import { clientAddress } from "../address.ts"
import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import type { Head } from "../db/changes.ts"
import { selectRequiresMfa } from "../db/principals.ts"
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
import { activeDeadline, endingSession, type NamedSession, targetOf } from "./sessions.ts"

export interface SignedIn {
  accessToken: string
  refreshToken: string
  user: Profile
  session: Session
  /** The user can do nothing until they set up a second factor. */
  mustEnrol: boolean
}

export interface LoginAttempt {
  username: string
  password: string
  code?: string
  rememberMe?: boolean
}

export interface SessionOptions {
  rememberMe?: boolean
  mfa?: boolean
  /** The access token is for a cookie. */
  asCookie?: boolean
  /** Sessions that end as this one starts: those whose cookies are about to be overwritten. */
  replacing?: readonly NamedSession[]
}

const USER_AGENT_LENGTH = 300

/** `held` are the caller's present sessions. A login by cookie replaces them. */
export async function logIn(
  scope: AuthnScope,
  { username, password, code, rememberMe }: LoginAttempt,
  { asCookie, held }: { asCookie: boolean; held: readonly NamedSession[] },
): Promise<SignedIn> {
  const { account } = await checkPassword(scope, username, password, { sessionIds: held.map(({ id }) => id) })
  const mfa = account.totpEnabled
  const spendCode = mfa ? await checkSecondFactor(scope, account, code) : []
  return startSession(
    scope,
    account,
    { rememberMe, mfa, asCookie, replacing: asCookie ? held : [] },
    spendCode,
  )
}

/** Opens a session for an account whose credentials have been checked. `alongside` commits with it. */
export async function startSession(
  scope: AuthnScope,
  account: Account,
  { rememberMe = false, mfa = false, asCookie = false, replacing = [] }: SessionOptions,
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
  const target = isFull ? userTarget(account.id) : targetOf(session)
  const { results, head } = await commit(
    scope,
    [
      selectRequiresMfa(db, account.id),
      guardCredentialsUnchanged(db, account),
      ...alongside,
      ...replacing.flatMap((old) => endingSession(scope, account, old, "session.replace")),
      ...(isFull ? [trimSessionsOf(db, account.id, LIMITS.sessionsPerUser - 1)] : []),
      insertSession(db, session),
      ...recordLogin(scope, account, { sessionId: session.id, rememberMe, mfa }),
    ],
    { targets: [target, ...replacing.map(targetOf)] },
  )
  const requiresMfa = results[0][0]?.requiresMfa ?? false
  return issueTokens(scope, { user: account, session, refreshToken }, { asCookie, requiresMfa, head })
}

export async function issueTokens(
  scope: AuthnScope,
  { user, session, refreshToken }: Pick<SignedIn, "user" | "session" | "refreshToken">,
  { asCookie, requiresMfa, head }: { asCookie: boolean; requiresMfa: boolean; head: Head },
): Promise<SignedIn> {
  const mustEnrol = !user.totpEnabled && (requiresMfa || scope.settings.requireMfa)
  const accessToken = await signAccessToken(scope, { session, refreshToken, asCookie, mustEnrol }, head)
  return { accessToken, refreshToken, user, session, mustEnrol }
}
