import { clientAddress } from "../address.ts"
import { codeRolesOf } from "../authz/code-roles.ts"
import { profileOf, runAfter, runBefore } from "../authz/lifecycle.ts"
import { commit, mayHaveCommitted } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import type { Head } from "../db/changes.ts"
import { selectRequiresMfa } from "../db/principals.ts"
import { insertSession, type Session, trimSessionsOf } from "../db/sessions.ts"
import type { Statement } from "../db/statement.ts"
import { type Account, guardCredentialsUnchanged, withUserId } from "../db/users.ts"
import { PortcullisError } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { sha256 } from "../secrets.ts"
import type { Profile } from "../types/user.ts"
import { signAccessToken } from "./access-token.ts"
import { checkPassword } from "./check-password.ts"
import type { SignInAttempt, SignInStepResult } from "./hooks.ts"
import { admitByPassword, authnHooksOf } from "./hooks.ts"
import { recordLogin } from "./login-history.ts"
import { firstRefreshToken, sessionIdOf } from "./refresh-token.ts"
import { announceEnd, endingSession, type NamedSession, targetOf } from "./sessions.ts"
import { warmUp } from "./warm-up.ts"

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
  /** Commits with the session. It is emptied if it has, or may have, so that it is never sent twice. */
  unsettled?: Statement[]
  /** Leaves the session out of memory, for a test that goes on to change its user by SQL. */
  staysCold?: boolean
}

const USER_AGENT_LENGTH = 300

/** `sessionIds` are those that the caller holds. A login by cookie replaces them. */
export async function logIn(
  ctx: RequestContext,
  { username, password, code, rememberMe }: LoginAttempt,
  { asCookie, sessionIds }: { asCookie: boolean; sessionIds: readonly string[] },
): Promise<SignedIn> {
  const { account, held, unsettled } = await checkPassword(ctx, username, password, {
    sessionIds,
    settlesLater: true,
  })
  try {
    await admitByPassword(ctx, account)
    const { mfa, statements } = await runSignInSteps(ctx, { user: account, code })
    const options = { rememberMe, mfa, asCookie, replacing: asCookie ? held : [], unsettled }
    return await startSession(ctx, account, options, statements)
  } catch (error) {
    // The password was right, whatever else stood in the way.
    if (unsettled.length > 0) await ctx.store.batch(unsettled).catch(() => {})
    throw error
  }
}

/** A user who has a second factor is refused unless some feature has checked it. */
export async function runSignInSteps(
  ctx: RequestContext,
  attempt: SignInAttempt,
): Promise<Required<SignInStepResult>> {
  const results: SignInStepResult[] = []
  for (const feature of authnHooksOf(ctx.instance))
    results.push((await feature.signInStep?.(ctx, attempt)) ?? {})
  const mfa = results.some((result) => result.mfa)
  if (attempt.user.totpEnabled && !mfa) {
    throw new PortcullisError(
      "forbidden",
      "This account has a second factor, which this service cannot check.",
    )
  }
  return { mfa, statements: results.flatMap(({ statements = [] }) => statements) }
}

/** Opens a session for an account whose credentials have been checked. `alongside` commits with it. */
export async function startSession(
  ctx: RequestContext,
  account: Account,
  {
    rememberMe = false,
    mfa = false,
    asCookie = false,
    replacing = [],
    unsettled = [],
    staysCold,
  }: SessionOptions,
  alongside: readonly Statement[] = [],
): Promise<SignedIn> {
  const { db } = ctx.store
  const now = ctx.now()
  const refreshToken = firstRefreshToken()
  const activeUntil = now + Math.min(ctx.settings.sessionIdleSeconds, ctx.settings.sessionMaxSeconds) * 1000
  const session: Session = {
    id: sessionIdOf(refreshToken),
    userId: account.id,
    refreshHash: sha256(refreshToken),
    rotations: [],
    mfa,
    rememberMe,
    address: clientAddress(ctx)?.toString() ?? null,
    userAgent: ctx.headers.get("user-agent")?.slice(0, USER_AGENT_LENGTH) ?? null,
    createdAt: now,
    lastSeenAt: now,
    activeUntil,
    expiresAt: Math.max(activeUntil, rememberMe ? now + ctx.settings.rememberSeconds * 1000 : 0),
  }
  const isFull = account.sessionCount >= LIMITS.sessionsPerUser

  const cause = { actor: account, action: "login.success" }
  const signIn = { user: profileOf(ctx, account), sessionId: session.id, usedMfa: mfa }
  const hooked = await runBefore(ctx, "beforeSignIn", cause, signIn)

  // A new session is logged although it revokes nothing: only then does a restore to before it show in the log.
  const target = isFull ? userTarget(account.id) : targetOf(session)
  const warming = warmUp(
    ctx,
    { userId: account.id, sessionId: session.id },
    { roleSet: account.roleIds.join() },
  )
  const reading = await commit(
    ctx,
    [
      selectRequiresMfa(db, withUserId(account.id), codeRolesOf(ctx)),
      guardCredentialsUnchanged(db, account),
      ...unsettled,
      ...alongside,
      ...replacing.flatMap((old) => endingSession(ctx, account, old, "session.replace")),
      ...(isFull ? [trimSessionsOf(db, account.id, LIMITS.sessionsPerUser - 1)] : []),
      insertSession(db, session),
      ...hooked.statements,
      ...recordLogin(ctx, account, { sessionId: session.id, rememberMe, mfa }),
      ...warming.statements,
    ],
    { targets: [target, ...replacing.map(targetOf)] },
  ).catch((error: unknown) => {
    if (mayHaveCommitted(error)) unsettled.length = 0
    throw error
  })
  unsettled.length = 0
  if (!staysCold) warming.keep(reading)
  const { results, head } = reading
  const requiresMfa = results[0][0]?.requiresMfa ?? false
  const signedIn = await issueTokens(
    ctx,
    { user: account, session, refreshToken },
    { asCookie, requiresMfa, head },
  )
  for (const old of replacing) await announceEnd(ctx, { actor: account, action: "session.replace" }, old)
  if (isFull) await runAfter(ctx, "afterSignOut", cause, { userId: account.id, sessionId: null })
  await runAfter(ctx, "afterSignIn", cause, signIn)
  return signedIn
}

export async function issueTokens(
  ctx: RequestContext,
  { user, session, refreshToken }: Pick<SignedIn, "user" | "session" | "refreshToken">,
  { asCookie, requiresMfa, head }: { asCookie: boolean; requiresMfa: boolean; head: Head },
): Promise<SignedIn> {
  const mustEnrol = !user.totpEnabled && (requiresMfa || ctx.settings.requireMfa)
  const { mustChangePassword } = user
  const accessToken = await signAccessToken(
    ctx,
    { session, refreshToken, asCookie, mustEnrol, mustChangePassword },
    head,
  )
  return { accessToken, refreshToken, user, session, mustEnrol }
}
