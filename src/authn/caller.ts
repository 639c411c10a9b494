import { type Access, loadAccess, recallAccess } from "../authz/access.ts"
import { NO_GRANTS } from "../authz/grants.ts"
import { FORBIDDEN, guestSubject, type KnownSubject, knownSubject, type Subject } from "../authz/subject.ts"
import type { Refusal } from "../errors.ts"
import { noteKeyUse } from "./api-keys.ts"
import { isLive, type Keyring, readKeyring, recallKeyring } from "./keyring.ts"
import { asPresented, keepProof, prove, recallProof, TOKEN_INVALID } from "./proofs.ts"
import { isRefusal } from "./realm.ts"
import type { AuthnScope, Finding, Proof } from "./scope.ts"
import { noteActivity } from "./sessions.ts"

/** The outcome of looking at a credential. A bad one makes a guest, not an error: the path may be open to all. */
export interface Caller {
  readonly subject: Subject
  /** What a failed check answers with: 403 for a known subject, and for a guest the reason they are one. */
  readonly refusal: Refusal
  readonly access: Access
  /** What the realm found, for a caller who is not a guest. */
  readonly finding?: Finding
  /** Set for a user who needs a second factor that they have not set up: a guest, except on the routes to do so. */
  readonly enrolling?: KnownSubject
}

export const TOKEN_MISSING: Refusal = { code: "token_missing" }
const SESSION_ENDED: Refusal = { code: "session_ended" }
const MFA_REQUIRED: Refusal = { code: "mfa_required" }
const MUST_ENROL: Refusal = {
  code: "mfa_required",
  message: "Your account needs a second factor. Set one up.",
}

/** How a token arrived, and how it is to be checked. */
export interface TokenOptions {
  inCookie?: boolean
  /** Reads D1 whatever the lease. */
  fresh?: boolean
}

/** The warm path: no I/O and no promise. Undefined means that `identify` is needed. */
export function recallCaller(scope: AuthnScope, token: string | null, inCookie: boolean): Caller | undefined {
  const proof = token === null ? null : recallProof(scope, token, inCookie)
  if (proof === undefined) return undefined
  const access = recallAccess(scope, proof ? proof.lookup : null)
  if (!access) return undefined
  if (!proof) return guest(access, TOKEN_MISSING)
  const keyring = recallKeyring(scope, access.head)
  return proof.finding.keyId && !keyring ? undefined : judge(scope, proof.finding, access, keyring)
}

/** Finds who a token belongs to and what they may do. A token that names nobody is refused with no query. */
export async function authenticate(
  scope: AuthnScope,
  token: string,
  { inCookie = false, fresh = false }: TokenOptions,
): Promise<Caller | Refusal> {
  const warm = !fresh && recallCaller(scope, token, inCookie)
  if (warm) return warm
  const recalled = recallProof(scope, token, inCookie)
  const proof = recalled ?? (await prove(scope, token, inCookie))
  if (isRefusal(proof)) return proof

  const caller = await judgeProof(scope, asPresented(proof, inCookie), fresh)
  if (!recalled && caller.access.principal) keepProof(scope, token, proof)
  return caller
}

/** Like `authenticate`, but a token that names nobody makes a guest. */
export async function identify(
  scope: AuthnScope,
  token: string | null,
  fresh = false,
  inCookie = false,
): Promise<Caller> {
  const found = token === null ? TOKEN_MISSING : await authenticate(scope, token, { fresh, inCookie })
  return isRefusal(found) ? anonymous(scope, found) : found
}

/** Whether the caller proved who they are within these seconds. An API key never has. */
export function signedInWithin(scope: AuthnScope, { access, finding }: Caller, seconds: number): boolean {
  const signedInAt = access.principal?.session?.createdAt ?? finding?.signedInAt
  return signedInAt !== undefined && scope.now() - signedInAt < seconds * 1000
}

/** A user as they would stand after a full sign-in: for decisions asked about someone, rather than by them. */
export function standIn(scope: AuthnScope, access: Access): Caller {
  const user = access.principal?.user
  return judge(scope, { userId: user?.id ?? "", mfa: user?.totpEnabled, signedInAt: scope.now() }, access)
}

/** A guest, with the rules that decide what guests may do. */
export async function anonymous(scope: AuthnScope, reason: Refusal): Promise<Caller> {
  return guest(recallAccess(scope, null) ?? (await loadAccess(scope, null)), reason)
}

export async function judgeProof(scope: AuthnScope, proof: Proof, fresh: boolean): Promise<Caller> {
  const { lookup, finding } = proof
  const access = await loadAccess(scope, lookup, fresh)
  if (!finding.keyId) return judge(scope, finding, access)
  const keyring = recallKeyring(scope, access.head) ?? (await readKeyring(scope))
  // A restore between the two reads could pair a session that it ended with a key that it brought back.
  if (keyring.version !== access.head.keys) return judgeProof(scope, proof, true)
  return judge(scope, finding, access, keyring)
}

function judge(scope: AuthnScope, finding: Finding, access: Access, keyring?: Keyring): Caller {
  const { principal, grants } = access
  const now = scope.now()
  const needsSession = "sessionId" in finding
  if (finding.keyId && !isLive(keyring?.keys.get(finding.keyId), now)) return guest(access, TOKEN_INVALID)
  if (!principal) return guest(access, needsSession ? SESSION_ENDED : TOKEN_INVALID)

  const { user, session, apiKey } = principal
  if (user.status !== "active") return guest(access, { code: "account_locked" })
  if (needsSession && (!session || now >= session.expiresAt)) return guest(access, SESSION_ENDED)
  if (apiKey?.expiresAt && now >= apiKey.expiresAt) return guest(access, { code: "token_expired" })
  if (session) noteActivity(scope, session, now)
  if (apiKey) noteKeyUse(scope, apiKey, now)

  const usedMfa = session ? session.mfa && user.totpEnabled : finding.mfa === true
  const assurance = { isAuthenticated: !session || now < session.activeUntil, usedMfa }
  // Only a signed-in owner can make a key, so a key needs no code; it does need its owner to have enrolled.
  const requiresMfa = grants.resolved.requiresMfa || scope.settings.requireMfa
  const lacksMfa = apiKey ? !user.totpEnabled && requiresMfa : !usedMfa
  if (lacksMfa && user.totpEnabled) return guest(access, MFA_REQUIRED)
  if (lacksMfa && requiresMfa) {
    const enrolling = session ? knownSubject(principal, NO_GRANTS, assurance) : undefined
    return { ...guest(access, MUST_ENROL), enrolling }
  }
  return { subject: knownSubject(principal, grants, assurance), refusal: FORBIDDEN, access, finding }
}

function guest(access: Access, reason: Refusal): Caller {
  return { subject: guestSubject(reason), refusal: reason, access }
}
