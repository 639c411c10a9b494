import {
  type AuthorizationInfo,
  loadAuthorization,
  recallAuthorization,
} from "../authz/authorization-info.ts"
import { NO_GRANTS } from "../authz/grants.ts"
import { hasSignInHooks } from "../authz/lifecycle.ts"
import { lookupFor } from "../authz/principal.ts"
import type { RecheckOptions } from "../authz/subject.ts"
import { FORBIDDEN, guestSubject, type KnownSubject, knownSubject, type Subject } from "../authz/subject.ts"
import type { RequestContext } from "../context.ts"
import type { Refusal } from "../errors.ts"
import { PortcullisError } from "../errors.ts"
import { perInstance } from "../instance.ts"
import { noteActivity } from "./activity.ts"
import { authnHooksOf } from "./hooks.ts"
import { isLive, type Keyring, readKeyring, recallKeyring } from "./keyring.ts"
import type { Claims } from "./realm.ts"
import { isRefusal } from "./realm.ts"
import { signInWithoutSession } from "./sessionless-sign-in.ts"
import type { VerifiedToken } from "./verified-tokens.ts"
import { asPresented, keepToken, recallToken, TOKEN_INVALID, verifyToken } from "./verified-tokens.ts"

/** The outcome of looking at a credential. A bad one makes a guest, not an error: the path may be open to all. */
export interface Caller {
  readonly subject: Subject
  /** What a failed check answers with: 403 for a known subject, and for a guest the reason they are one. */
  readonly refusal: Refusal
  readonly authorization: AuthorizationInfo
  /** What the realm found, for a caller who is not a guest. */
  readonly claims?: Claims
  /** Set for a user who must change their password or set up a second factor: a guest, except on the routes to do so. */
  readonly restricted?: KnownSubject
}

export const TOKEN_MISSING: Refusal = { code: "token_missing" }
const SESSION_ENDED: Refusal = { code: "session_ended" }
const MFA_REQUIRED: Refusal = { code: "mfa_required" }
const MUST_ENROL: Refusal = {
  code: "mfa_required",
  message: "Your account needs a second factor. Set one up.",
}
const MUST_CHANGE_PASSWORD: Refusal = { code: "password_change_required" }

const observersOf = perInstance((instance) => authnHooksOf(instance).filter((hook) => hook.onAuthenticated))

/** How a token arrived, and how it is to be checked. */
export interface TokenOptions {
  inCookie?: boolean
  /** Reads D1 whatever the lease. */
  fresh?: boolean
}

/** The warm path: no I/O and no promise. Undefined means that `identify` is needed. */
export function recallCaller(
  ctx: RequestContext,
  token: string | null,
  inCookie: boolean,
): Caller | undefined {
  const verified = token === null ? null : recallToken(ctx, token, inCookie)
  if (verified === undefined) return undefined
  const authorization = recallAuthorization(ctx, verified ? verified.lookup : null)
  if (!authorization) return undefined
  if (!verified) return guest(authorization, TOKEN_MISSING)
  const keyring = recallKeyring(ctx, authorization.head)
  return verified.claims.keyId && !keyring
    ? undefined
    : resolveCaller(ctx, verified.claims, authorization, keyring)
}

/** Finds who a token belongs to and what they may do. A token that names nobody is refused with no query. */
export async function authenticate(
  ctx: RequestContext,
  token: string,
  { inCookie = false, fresh = false }: TokenOptions,
): Promise<Caller | Refusal> {
  const warm = !fresh && recallCaller(ctx, token, inCookie)
  if (warm) return warm
  const recalled = recallToken(ctx, token, inCookie)
  const verified = recalled ?? (await verifyToken(ctx, token, inCookie))
  if (isRefusal(verified)) return verified

  const caller = await resolveToken(ctx, asPresented(verified, inCookie), fresh)
  if (recalled || !caller.authorization.principal) return caller
  // Such a token is kept only once the hooks have let it in.
  if ("issuer" in verified.claims && hasSignInHooks(ctx)) {
    if (caller.subject.id === null) return caller
    const refusal = await signInWithoutSession(ctx, "login.outside", caller.subject).catch(asRefusal)
    if (refusal) return refusal
  }
  keepToken(ctx, token, verified)
  return caller
}

/** Like `authenticate`, but a token that names nobody makes a guest. */
export async function identify(
  ctx: RequestContext,
  token: string | null,
  fresh = false,
  inCookie = false,
): Promise<Caller> {
  const found = token === null ? TOKEN_MISSING : await authenticate(ctx, token, { fresh, inCookie })
  return isRefusal(found) ? anonymous(ctx, found) : found
}

/** What counts as a recent sign-in while RECENT_SIGN_IN_SECONDS is off. */
const USUAL_RECENT_SECONDS = 600

/** How old a sign-in may be, for checks that apply whether or not RECENT_SIGN_IN_SECONDS is on. */
export function recentSeconds({ settings }: RequestContext): number {
  return settings.recentSignInSeconds || USUAL_RECENT_SECONDS
}

/** Whether the caller proved who they are within these seconds. An API key never has. */
export function signedInWithin(
  ctx: RequestContext,
  { authorization, claims }: Caller,
  seconds: number,
): boolean {
  const signedInAt = authorization.principal?.session?.createdAt ?? claims?.signedInAt
  return signedInAt !== undefined && ctx.now() - signedInAt < seconds * 1000
}

/** A user as they would stand after a full sign-in: for decisions asked about someone, rather than by them. */
export function asIfSignedIn(ctx: RequestContext, authorization: AuthorizationInfo): Caller {
  const userId = authorization.principal?.user.id ?? ""
  return resolveCaller(ctx, { userId, isStandIn: true, signedInAt: ctx.now() }, authorization)
}

/** The caller whom some claims name, as they stand now. Whatever token once carried the claims no longer matters. */
export async function findCaller(
  ctx: RequestContext,
  claims: Claims,
  { fresh = false, active = false }: RecheckOptions,
): Promise<Caller> {
  const lookup = lookupFor(claims)
  const authorization =
    (!fresh && recallAuthorization(ctx, lookup)) || (await loadAuthorization(ctx, lookup, fresh))
  if (claims.credentialStamp && claims.credentialStamp !== authorization.principal?.credentialStamp) {
    return fresh
      ? guest(authorization, { code: "invalid_credentials" })
      : findCaller(ctx, claims, { fresh: true })
  }
  return resolveCaller(ctx, { ...claims, keyId: undefined, isPassive: !active }, authorization)
}

/** A guest, with the rules that decide what guests may do. */
export async function anonymous(ctx: RequestContext, reason: Refusal): Promise<Caller> {
  return guest(recallAuthorization(ctx, null) ?? (await loadAuthorization(ctx, null)), reason)
}

export async function resolveToken(
  ctx: RequestContext,
  verified: VerifiedToken,
  fresh: boolean,
): Promise<Caller> {
  const { lookup, claims } = verified
  const authorization = await loadAuthorization(ctx, lookup, fresh)
  if (!claims.keyId) return resolveCaller(ctx, claims, authorization)
  const keyring = recallKeyring(ctx, authorization.head) ?? (await readKeyring(ctx))
  // A restore between the two reads could pair a session that it ended with a key that it brought back.
  if (keyring.version !== authorization.head.keys) return resolveToken(ctx, verified, true)
  return resolveCaller(ctx, claims, authorization, keyring)
}

function resolveCaller(
  ctx: RequestContext,
  claims: Claims,
  authorization: AuthorizationInfo,
  keyring?: Keyring,
): Caller {
  const { principal, grants } = authorization
  const now = ctx.now()
  const needsSession = "sessionId" in claims
  if (claims.keyId && !isLive(keyring?.keys.get(claims.keyId), now))
    return guest(authorization, TOKEN_INVALID)
  if (!principal) return guest(authorization, needsSession ? SESSION_ENDED : TOKEN_INVALID)

  const { user, session, apiKey } = principal
  if (user.status !== "active") return guest(authorization, { code: "account_locked" })
  if (needsSession && (!session || now >= session.expiresAt)) return guest(authorization, SESSION_ENDED)
  if (apiKey?.expiresAt && now >= apiKey.expiresAt) return guest(authorization, { code: "token_expired" })
  if (!claims.isPassive) {
    if (session) noteActivity(ctx, session, now)
    for (const hook of observersOf(ctx)) hook.onAuthenticated?.(ctx, principal)
  }

  const usedMfa =
    session || claims.isStandIn ? (session?.mfa ?? true) && user.totpEnabled : claims.mfa === true
  const again = (options: RecheckOptions, where = ctx): Promise<Caller> => findCaller(where, claims, options)
  const assurance = { isAuthenticated: !session || now < session.activeUntil, usedMfa, again }
  // Only a signed-in owner can make a key, so a key needs no code; it does need its owner to have enrolled.
  const requiresMfa = grants.requiresMfa || ctx.settings.requireMfa
  const lacksMfa = apiKey ? !user.totpEnabled && requiresMfa : !usedMfa
  if (lacksMfa && user.totpEnabled) return guest(authorization, MFA_REQUIRED)
  // The password comes first: whoever else knows the old one must not be able to set up the second factor.
  const duty = user.mustChangePassword ? MUST_CHANGE_PASSWORD : lacksMfa && requiresMfa && MUST_ENROL
  if (duty) {
    const restricted = session ? knownSubject(principal, NO_GRANTS, assurance) : undefined
    return { ...guest(authorization, duty), restricted }
  }
  return { subject: knownSubject(principal, grants, assurance), refusal: FORBIDDEN, authorization, claims }
}

function guest(authorization: AuthorizationInfo, reason: Refusal): Caller {
  return { subject: guestSubject(reason), refusal: reason, authorization }
}

function asRefusal(error: unknown): Refusal {
  if (error instanceof PortcullisError && error.status < 500) return error
  throw error
}
