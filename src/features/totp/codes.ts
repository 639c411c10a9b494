import { totpPurpose } from "../../kit/db.ts"
import {
  codeGuessesAt,
  forgetCodeGuesses,
  PortcullisError,
  type Profile,
  type Refusal,
  type RequestContext,
  recordFailure,
  type Statement,
  settingsOf,
  sha256,
  spend,
  toError,
} from "../../kit/index.ts"
import { matchingStep } from "./algorithm.ts"
import { TOTP_LIMITS } from "./limits.ts"
import { selectRecoveryCode, selectTotp, spendRecoveryCode, spendStep } from "./queries.ts"
import { totpSettings } from "./settings.ts"

const WRONG_CODE: Refusal = { code: "invalid_credentials", message: "The code is wrong or was already used." }

export function hashRecoveryCode(userId: string, code: string): string {
  return sha256(`${userId}:${compact(code)}`)
}

/** Checks a code from the app, or a recovery code. The statements use it up, and fail if another request has. */
export async function checkSecondFactor(
  ctx: RequestContext,
  user: Profile,
  code?: string,
): Promise<Statement[]> {
  if (!code) throw new PortcullisError("mfa_required")
  const spending = await tryCode(ctx, user.id, code, WRONG_CODE)
  if (spending) return spending
  await recordFailure(ctx, user, "wrong code")
  throw toError(WRONG_CODE)
}

/** Like `checkSecondFactor`, but a wrong code is null. `raced` is what the statements fail with. */
export async function tryCode(
  ctx: RequestContext,
  userId: string,
  code: string,
  raced: Refusal,
): Promise<Statement[] | null> {
  const { store, secrets, settings } = ctx
  const { db } = store
  // Counted per account alone: whoever guesses here has the password already, and may have many addresses.
  await spend(ctx, [
    {
      key: codeGuessesAt(userId),
      limit: TOTP_LIMITS.codeAttempts,
      windowSeconds: settings.loginWindowSeconds,
    },
  ])

  const hash = hashRecoveryCode(userId, code)
  const [[row], [recovery]] = await store.batch([
    selectTotp(db, userId),
    selectRecoveryCode(db, userId, hash),
  ])
  if (!row) return null
  if (recovery) return [...spendRecoveryCode(db, userId, hash, raced), forgetCodeGuesses(ctx, userId)]
  if (!/^\d{6}$/.test(compact(code))) return null
  const secret = secrets.open(totpPurpose(userId), row.secret)
  const step = matchingStep(secret, compact(code), ctx.now(), settingsOf(ctx, totpSettings).totpDriftSteps)
  if (step === null || step <= row.lastStep) return null
  return [...spendStep(db, row, step, raced), forgetCodeGuesses(ctx, userId)]
}

function compact(code: string): string {
  return code.normalize("NFKC").replace(/[\s-]/g, "").toUpperCase()
}
