import { type Actor, audited } from "../authz/audit.ts"
import { managingUser } from "../authz/managed-user.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import { guardSessionExists, markSessionMfa } from "../db/sessions.ts"
import type { Statement } from "../db/store.ts"
import { deleteTotp, replaceRecoveryCodes, startEnrolment } from "../db/totp.ts"
import { guardCredentialsUnchanged } from "../db/users.ts"
import { blame, PortcullisError, toError } from "../errors.ts"
import { confirmPassword } from "./check-password.ts"
import { changingCredentials } from "./credentials.ts"
import type { AuthnScope } from "./scope.ts"
import {
  checkSecondFactor,
  forgetCodeGuesses,
  hashRecoveryCode,
  totpPurpose,
  tryCode,
} from "./second-factor.ts"
import { randomBase32, totpUri } from "./totp.ts"

const RECOVERY_CODES = 10
const WRONG_CODE = blame("invalid_request", "code", "The code is wrong, or no enrolment was started.")

export interface BothFactors {
  password: string
  code: string
}

export async function beginEnrolment(
  scope: AuthnScope,
  subject: KnownSubject,
  password: string,
): Promise<{ secret: string; uri: string }> {
  const { db } = scope.store
  const account = await confirmPassword(scope, subject, password)
  const secret = randomBase32(20)
  await scope.store.batch([
    guardCredentialsUnchanged(db, account),
    ...startEnrolment(db, subject.id, scope.secrets.seal(totpPurpose(subject.id), secret)),
    // With no factor set up, a session alone can run the count up, and must not keep the owner from enrolling.
    forgetCodeGuesses(scope, subject.id),
    audited(scope, subject, { action: "totp.begin", target: subject }),
  ])
  const { publicUrl } = scope.settings
  return {
    secret,
    uri: totpUri(secret, publicUrl ? new URL(publicUrl).hostname : "Portcullis", subject.username),
  }
}

/** Turns the second factor on. The user's other sessions never showed one, so they end. */
export async function confirmEnrolment(
  scope: AuthnScope,
  subject: KnownSubject,
  code: string,
): Promise<string[]> {
  if (subject.user.totpEnabled) throw new PortcullisError("conflict", "A second factor is already set up.")
  const spendCode = await tryCode(scope, subject.id, code, WRONG_CODE)
  if (!spendCode) throw toError(WRONG_CODE)
  const sessionId = subject.sessionId ?? ""
  const { codes, statements } = newRecoveryCodes(scope, subject.id)
  await record(scope, subject, subject, "totp.enable", [
    guardSessionExists(scope.store.db, sessionId),
    ...spendCode,
    ...statements,
    ...changingCredentials(scope, subject.id, {}, sessionId),
    markSessionMfa(scope.store.db, sessionId),
  ])
  return codes
}

export async function renewRecoveryCodes(
  scope: AuthnScope,
  subject: KnownSubject,
  proof: BothFactors,
): Promise<string[]> {
  const spendCode = await confirmBothFactors(scope, subject, proof)
  const { codes, statements } = newRecoveryCodes(scope, subject.id)
  await record(scope, subject, subject, "totp.renewCodes", [...spendCode, ...statements])
  return codes
}

export async function removeSecondFactor(
  scope: AuthnScope,
  subject: KnownSubject,
  proof: BothFactors,
): Promise<void> {
  const spendCode = await confirmBothFactors(scope, subject, proof)
  await record(scope, subject, subject, "totp.disable", [
    ...spendCode,
    ...deleteTotp(scope.store.db, subject.id),
    ...changingCredentials(scope, subject.id, {}, subject.sessionId),
  ])
}

/** For a user who has lost their device and codes. The device may be in other hands, so their sessions end. */
export function resetSecondFactor(
  scope: AuthnScope,
  actor: KnownSubject,
  userId: string,
  expectedRevisions?: readonly string[],
): Promise<void> {
  return managingUser(scope, actor, userId, expectedRevisions, ({ user, guards }) =>
    record(scope, actor, user, "totp.reset", [
      ...guards,
      ...deleteTotp(scope.store.db, user.id),
      forgetCodeGuesses(scope, user.id),
      ...changingCredentials(scope, user.id, {}),
    ]),
  )
}

async function confirmBothFactors(
  scope: AuthnScope,
  subject: KnownSubject,
  proof: BothFactors,
): Promise<Statement[]> {
  if (!subject.user.totpEnabled) throw new PortcullisError("conflict", "No second factor is set up.")
  const account = await confirmPassword(scope, subject, proof.password)
  const spendCode = await checkSecondFactor(scope, account, proof.code)
  return [guardCredentialsUnchanged(scope.store.db, account), ...spendCode]
}

/** Each code has 120 random bits, enough for a plain hash to protect it. */
function newRecoveryCodes(
  { store }: AuthnScope,
  userId: string,
): { codes: string[]; statements: Statement[] } {
  const codes = Array.from({ length: RECOVERY_CODES }, () => randomBase32(15).replace(/.{4}(?!$)/g, "$&-"))
  const hashes = codes.map((code) => hashRecoveryCode(userId, code))
  return { codes, statements: replaceRecoveryCodes(store.db, userId, hashes) }
}

async function record(
  scope: AuthnScope,
  actor: Actor,
  user: NonNullable<Actor>,
  action: string,
  statements: Statement[],
): Promise<void> {
  await commit(scope, [...statements, audited(scope, actor, { action, target: user })], {
    targets: [userTarget(user.id)],
  })
}
