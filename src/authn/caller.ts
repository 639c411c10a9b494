import { clientAddress, networkOf } from "../address.ts"
import { type Access, loadAccess, recallAccess } from "../authz/access.ts"
import { NO_GRANTS } from "../authz/grants.ts"
import { FORBIDDEN, guestSubject, type KnownSubject, knownSubject, type Subject } from "../authz/subject.ts"
import type { Refusal } from "../errors.ts"
import { sameSecret } from "../secrets.ts"
import { noteKeyUse } from "./api-keys.ts"
import { checkPassword } from "./check-password.ts"
import { isLive, type Keyring, readKeyring, recallKeyring } from "./keyring.ts"
import { keepProof, proofOf, prove, recallProof, TOKEN_INVALID } from "./proofs.ts"
import { isRefusal } from "./realm.ts"
import type { AuthnScope, Expired, Finding, Proof } from "./scope.ts"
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

  const caller = await judgeProof(scope, proof, fresh)
  if (!recalled && caller.access.principal) keepProof(scope, token, proof)
  return caller
}

/** Who the caller would be had their access token not expired. Only for logging out, which must work at any time. */
export async function despiteExpiry(scope: AuthnScope, caller: Caller): Promise<Caller> {
  const { expired } = caller.refusal as Partial<Expired>
  return expired ? judgeProof(scope, proofOf(expired), false) : caller
}

/** For HTTP Basic. A right password is remembered for some minutes, or each request would cost a hash. */
export async function identifyByPassword(
  scope: AuthnScope,
  username: string,
  password: string,
  fresh = false,
): Promise<Caller> {
  // Memory answers without the throttle, so it answers only the same network, and only until its first wrong guess.
  // Both are MACs, so that memory holds no password and no caller can send the key as a token.
  const key = scope.secrets.mac("basic-name", `${networkOf(clientAddress(scope))} ${username}`)
  const passwordMac = scope.secrets.mac("basic-password", password)
  const recalled = recallProof(scope, key)
  if (recalled?.passwordMac && sameSecret(recalled.passwordMac, passwordMac)) {
    const access = await loadAccess(scope, recalled.lookup, fresh)
    if (access.principal?.credentialStamp === recalled.finding.credentialStamp) {
      return judge(scope, recalled.finding, access)
    }
  }
  scope.proofs.delete(key)

  const { account, finding } = await checkPassword(scope, username, password)
  const { credentialStamp } = finding
  const proof = proofOf({ userId: account.id, credentialStamp, expiresAt: scope.now() + PASSWORD_PROOF_MS })
  // Only a password kept here has a stamp, which is what says that it has not changed since.
  if (credentialStamp) keepProof(scope, key, { ...proof, passwordMac })
  return judgeProof(scope, proof, fresh)
}

/** A user as they would stand after a full sign-in: for decisions asked about someone, rather than by them. */
export function standIn(scope: AuthnScope, access: Access): Caller {
  const user = access.principal?.user
  return judge(scope, { userId: user?.id ?? "", mfa: user?.totpEnabled }, access)
}

export async function anonymous(scope: AuthnScope, reason: Refusal, fresh = false): Promise<Caller> {
  return guest(await loadAccess(scope, null, fresh), reason)
}

async function judgeProof(scope: AuthnScope, { lookup, finding }: Proof, fresh: boolean): Promise<Caller> {
  const access = await loadAccess(scope, lookup, fresh)
  const keyring = finding.keyId
    ? (recallKeyring(scope, access.head) ?? (await readKeyring(scope)))
    : undefined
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
