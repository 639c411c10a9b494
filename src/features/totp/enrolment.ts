import {
  deleteTotp,
  guardCredentialsUnchanged,
  guardSessionExists,
  markSessionMfa,
  totpPurpose,
} from "../../kit/db.ts"
import {
  audited,
  blame,
  type Cause,
  changeUser,
  changingCredentials,
  commit,
  confirmPassword,
  findUser,
  forgetCodeGuesses,
  type KnownSubject,
  managingUser,
  PortcullisError,
  type Profile,
  type RequestContext,
  type Statement,
  toError,
  userTarget,
} from "../../kit/index.ts"
import { randomBase32, totpUri } from "./algorithm.ts"
import { checkSecondFactor, hashRecoveryCode, tryCode } from "./codes.ts"
import { replaceRecoveryCodes, startEnrolment } from "./queries.ts"

const RECOVERY_CODES = 10
const WRONG_CODE = blame("invalid_request", "code", "The code is wrong, or no enrolment was started.")

export interface BothFactors {
  password: string
  code: string
}

export async function beginEnrolment(
  ctx: RequestContext,
  subject: KnownSubject,
  password: string,
): Promise<{ secret: string; uri: string }> {
  const { db } = ctx.store
  const account = await confirmPassword(ctx, subject, password)
  const secret = randomBase32(20)
  await ctx.store.batch([
    guardCredentialsUnchanged(db, account),
    ...startEnrolment(db, subject.id, ctx.secrets.seal(totpPurpose(subject.id), secret)),
    // With no factor set up, a session alone can run the count up, and must not keep the owner from enrolling.
    forgetCodeGuesses(ctx, subject.id),
    audited(ctx, subject, { action: "totp.begin", target: subject }),
  ])
  const { publicUrl } = ctx.settings
  return {
    secret,
    uri: totpUri(secret, publicUrl ? new URL(publicUrl).hostname : "Portcullis", subject.username),
  }
}

/** Turns the second factor on. The user's other sessions never showed one, so they end. */
export async function confirmEnrolment(
  ctx: RequestContext,
  subject: KnownSubject,
  code: string,
): Promise<string[]> {
  if (subject.user.totpEnabled) throw new PortcullisError("conflict", "A second factor is already set up.")
  const spendCode = await tryCode(ctx, subject.id, code, WRONG_CODE)
  if (!spendCode) throw toError(WRONG_CODE)
  const sessionId = subject.sessionId ?? ""
  const { codes, statements } = newRecoveryCodes(ctx, subject.id)
  await turn(ctx, { actor: subject, action: "totp.enable" }, await findUser(ctx, subject.id), true, [
    guardSessionExists(ctx.store.db, sessionId),
    ...spendCode,
    ...statements,
    ...changingCredentials(ctx, subject.id, {}, sessionId),
    markSessionMfa(ctx.store.db, sessionId),
  ])
  return codes
}

export async function renewRecoveryCodes(
  ctx: RequestContext,
  subject: KnownSubject,
  factors: BothFactors,
): Promise<string[]> {
  const spendCode = await confirmBothFactors(ctx, subject, factors)
  const { codes, statements } = newRecoveryCodes(ctx, subject.id)
  const record = audited(ctx, subject, { action: "totp.renewCodes", target: subject })
  await commit(ctx, [...spendCode, ...statements, record], { targets: [userTarget(subject.id)] })
  return codes
}

export async function removeSecondFactor(
  ctx: RequestContext,
  subject: KnownSubject,
  factors: BothFactors,
): Promise<void> {
  const spendCode = await confirmBothFactors(ctx, subject, factors)
  await turn(ctx, { actor: subject, action: "totp.disable" }, await findUser(ctx, subject.id), false, [
    ...spendCode,
    ...deleteTotp(ctx.store.db, subject.id),
    ...changingCredentials(ctx, subject.id, {}, subject.sessionId),
  ])
}

/** For a user who has lost their device and codes. The device may be in other hands, so their sessions end. */
export function resetSecondFactor(
  ctx: RequestContext,
  actor: KnownSubject,
  userId: string,
  expectedRevisions?: readonly string[],
): Promise<void> {
  return managingUser(ctx, actor, userId, expectedRevisions, ({ user, guards }) =>
    turn(ctx, { actor, action: "totp.reset" }, user, false, [
      ...guards,
      ...deleteTotp(ctx.store.db, user.id),
      forgetCodeGuesses(ctx, user.id),
      ...changingCredentials(ctx, user.id, {}),
    ]),
  )
}

async function confirmBothFactors(
  ctx: RequestContext,
  subject: KnownSubject,
  factors: BothFactors,
): Promise<Statement[]> {
  if (!subject.user.totpEnabled) throw new PortcullisError("conflict", "No second factor is set up.")
  const account = await confirmPassword(ctx, subject, factors.password)
  const spendCode = await checkSecondFactor(ctx, account, factors.code)
  return [guardCredentialsUnchanged(ctx.store.db, account), ...spendCode]
}

/** Each code has 120 random bits, enough for a plain hash to protect it. */
function newRecoveryCodes(
  { store }: RequestContext,
  userId: string,
): { codes: string[]; statements: Statement[] } {
  const codes = Array.from({ length: RECOVERY_CODES }, () => randomBase32(15).replace(/.{4}(?!$)/g, "$&-"))
  const hashes = codes.map((code) => hashRecoveryCode(userId, code))
  return { codes, statements: replaceRecoveryCodes(store.db, userId, hashes) }
}

async function turn(
  ctx: RequestContext,
  cause: Cause,
  user: Profile,
  totpEnabled: boolean,
  statements: Statement[],
): Promise<void> {
  await changeUser(ctx, { ...cause, user, changes: { totpEnabled }, statements })
}
