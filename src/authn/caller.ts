import { type Access, loadAccess, recallAccess } from "../authz/access.ts"
import { NO_GRANTS } from "../authz/grants.ts"
import { lookupFor } from "../authz/principal.ts"
import { FORBIDDEN, guestSubject, type KnownSubject, knownSubject, type Subject } from "../authz/subject.ts"
import type { PrincipalRef } from "../db/principals.ts"
import type { Refusal } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { noteKeyUse } from "./api-keys.ts"
import { askRealms } from "./ask-realms.ts"
import { checkPassword } from "./check-password.ts"
import { isLive, type Keyring, readKeyring, recallKeyring } from "./keyring.ts"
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
  /** Set for a user whose role needs a second factor they have not set up: a guest, except on the routes to do so. */
  readonly enrolling?: KnownSubject
}

const TOKEN_MISSING: Refusal = { code: "token_missing" }
const TOKEN_INVALID: Refusal = { code: "token_invalid" }
const SESSION_ENDED: Refusal = { code: "session_ended" }
const MFA_REQUIRED: Refusal = { code: "mfa_required" }
const MUST_ENROL: Refusal = {
  code: "mfa_required",
  message: "A role of yours needs a second factor. Set one up.",
}
const PASSWORD_PROOF_MS = 300_000

/** The warm path: no I/O and no promise. Undefined means that `identify` is needed. */
export function recallCaller(scope: AuthnScope, token: string | null): Caller | undefined {
  const proof = token === null ? null : recallProof(scope, token)
  if (proof === undefined) return undefined
  const access = recallAccess(scope, proof ? proof.lookup : null)
  if (!access) return undefined
  if (!proof) return guest(access, TOKEN_MISSING)
  const keyring = recallKeyring(scope, access.head)
  return proof.finding.keyId && !keyring ? undefined : judge(scope, proof.finding, access, keyring)
}

/** Finds who a token belongs to and what they may do. `fresh` reads D1 whatever the lease. */
export async function identify(scope: AuthnScope, token: string | null, fresh = false): Promise<Caller> {
  if (token === null) return anonymous(scope, TOKEN_MISSING, fresh)
  const recalled = recallProof(scope, token)
  const proof = recalled ?? (await prove(scope, token))
  if (isRefusal(proof)) return anonymous(scope, proof, fresh)

  const access = await loadAccess(scope, proof.lookup, fresh)
  if (!recalled && access.principal) keepProof(scope, token, proof)
  const keyring = proof.finding.keyId
    ? (recallKeyring(scope, access.head) ?? (await readKeyring(scope)))
    : undefined
  return judge(scope, proof.finding, access, keyring)
}

/** For HTTP Basic. A right password is remembered for some minutes, or each request would cost a hash. */
export async function identifyByPassword(
  scope: AuthnScope,
  username: string,
  password: string,
  fresh = false,
): Promise<Caller> {
  // A MAC, so that memory holds no password and no caller can send this key as a token.
  const key = scope.secrets.mac("basic", JSON.stringify([username, password]))
  const recalled = recallProof(scope, key)
  if (recalled) {
    const access = await loadAccess(scope, recalled.lookup, fresh)
    if (access.principal?.credentialStamp === recalled.finding.credentialStamp) {
      return judge(scope, recalled.finding, access)
    }
  }
  const { account, finding } = await checkPassword(scope, username, password)
  const { credentialStamp } = finding
  const proof = proofOf({ userId: account.id, credentialStamp, expiresAt: scope.now() + PASSWORD_PROOF_MS })
  // Only a password kept here has a stamp, which is what says that it has not changed since.
  if (credentialStamp) keepProof(scope, key, proof)
  return judge(scope, proof.finding, await loadAccess(scope, proof.lookup, fresh))
}

/** A user as they would stand after a full sign-in: for decisions asked about someone, rather than by them. */
export async function standInFor(scope: AuthnScope, ref: PrincipalRef, fresh = false): Promise<Caller> {
  const access = await loadAccess(scope, lookupFor(ref), fresh)
  const user = access.principal?.user
  return judge(scope, { ...ref, mfa: user?.totpEnabled }, access)
}

export async function anonymous(scope: AuthnScope, reason: Refusal, fresh = false): Promise<Caller> {
  return guest(await loadAccess(scope, null, fresh), reason)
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
  const lacksMfa = apiKey ? !user.totpEnabled && grants.resolved.requiresMfa : !usedMfa
  if (lacksMfa && user.totpEnabled) return guest(access, MFA_REQUIRED)
  if (lacksMfa && grants.resolved.requiresMfa) {
    const enrolling = session ? knownSubject(principal, NO_GRANTS, assurance) : undefined
    return { ...guest(access, MUST_ENROL), enrolling }
  }
  return { subject: knownSubject(principal, grants, assurance), refusal: FORBIDDEN, access, finding }
}

function guest(access: Access, reason: Refusal): Caller {
  return { subject: guestSubject(reason), refusal: reason, access }
}

async function prove(scope: AuthnScope, token: string): Promise<Proof | Refusal> {
  if (token.length > LIMITS.tokenLength) return TOKEN_INVALID
  const outcome = (await askRealms(scope, { kind: "token", token })) ?? TOKEN_INVALID
  return isRefusal(outcome) ? outcome : proofOf(outcome)
}

function proofOf(finding: Finding): Proof {
  return { finding, lookup: lookupFor(finding) }
}

function recallProof({ proofs, now }: AuthnScope, token: string): Proof | undefined {
  const proof = proofs.get(token)
  return proof && now() < (proof.finding.expiresAt ?? 0) ? proof : undefined
}

function keepProof({ proofs }: AuthnScope, token: string, proof: Proof): void {
  if (!proof.finding.expiresAt) return
  // The token is a slice of a header, and would keep all of that header alive. The clone is a string of its own.
  proofs.set(structuredClone(token), proof, { size: 600 + token.length })
}
