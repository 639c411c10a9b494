import type { Refusal } from "../errors.ts"
import { type Credential, isRefusal } from "./realm.ts"
import type { AuthnScope, Finding } from "./scope.ts"

/** The first user a realm names; failing that, the first reason one gave. */
export async function askRealms(
  scope: AuthnScope,
  credential: Credential,
): Promise<Finding | Refusal | null> {
  let refusal: Refusal | null = null
  for (const realm of scope.realms) {
    const outcome = await realm.authenticate(credential, scope)
    if (!outcome) continue
    if (!isRefusal(outcome)) return outcome
    refusal ??= outcome
  }
  return refusal
}
