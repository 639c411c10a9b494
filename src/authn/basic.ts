import { clientAddress, networkOf } from "../address.ts"
import type { Refusal } from "../errors.ts"
import { sameSecret } from "../secrets.ts"
import { isApiKey } from "./api-keys.ts"
import { authenticate, type Caller, judgeProof } from "./caller.ts"
import { checkPassword } from "./check-password.ts"
import { keepProof, proofOf, recallProof } from "./proofs.ts"
import type { AuthnScope, Proof } from "./scope.ts"

const PASSWORD_PROOF_MS = 300_000
const WAIT = { stepMs: 25, steps: 120 }

/** For HTTP Basic. A right password is remembered for some minutes, or each request would cost a hash. */
export async function authenticateByBasic(
  scope: AuthnScope,
  { username, password }: { username: string; password: string },
  fresh: boolean,
): Promise<Caller | Refusal> {
  if (isApiKey(password)) return authenticate(scope, password, { fresh })

  // Memory answers without the throttle, so it answers only the same network, and only until its first wrong guess.
  // Both are MACs, so that memory holds no password and no caller can send the key as a token.
  const key = scope.secrets.mac("basic-name", `${networkOf(clientAddress(scope))} ${username}`)
  const passwordMac = scope.secrets.mac("basic-password", password)
  const check = key + passwordMac
  // A burst with one password hashes it once. The request that does may be cancelled, so the wait has an end.
  for (let step = 0; step < WAIT.steps && scope.basicChecks.has(check); step++)
    await scheduler.wait(WAIT.stepMs)

  const recalled = recallProof(scope, key)
  if (recalled?.passwordMac && sameSecret(recalled.passwordMac, passwordMac)) {
    const caller = await callerOf(scope, recalled, fresh)
    if (caller.access.principal?.credentialStamp === recalled.finding.credentialStamp) return caller
  }
  scope.proofs.delete(key)

  scope.basicChecks.set(check, true)
  try {
    const { account, finding } = await checkPassword(scope, username, password)
    const { credentialStamp } = finding
    const proof = proofOf({ userId: account.id, credentialStamp, expiresAt: scope.now() + PASSWORD_PROOF_MS })
    // Only a password kept here has a stamp, which is what says that it has not changed since.
    if (credentialStamp) keepProof(scope, key, { ...proof, passwordMac })
    return await callerOf(scope, proof, fresh)
  } finally {
    scope.basicChecks.delete(check)
  }
}

/** The password comes with each request, so the sign-in is always recent. */
function callerOf(scope: AuthnScope, { lookup, finding }: Proof, fresh: boolean): Promise<Caller> {
  return judgeProof(scope, { lookup, finding: { ...finding, signedInAt: scope.now() } }, fresh)
}
