import { lookupFor } from "../authz/principal.ts"
import type { Refusal } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { askRealms } from "./ask-realms.ts"
import { isRefusal } from "./realm.ts"
import type { AuthnScope, Finding, Proof } from "./scope.ts"

export const TOKEN_INVALID: Refusal = { code: "token_invalid" }

export async function prove(scope: AuthnScope, token: string): Promise<Proof | Refusal> {
  if (token.length > LIMITS.tokenLength) return TOKEN_INVALID
  const outcome = (await askRealms(scope, { kind: "token", token })) ?? TOKEN_INVALID
  return isRefusal(outcome) ? outcome : proofOf(outcome)
}

export function proofOf(finding: Finding): Proof {
  return { finding, lookup: lookupFor(finding) }
}

export function recallProof({ proofs, now }: AuthnScope, token: string): Proof | undefined {
  const proof = proofs.get(token)
  return proof && now() < (proof.finding.expiresAt ?? 0) ? proof : undefined
}

export function keepProof({ proofs }: AuthnScope, token: string, proof: Proof): void {
  if (!proof.finding.expiresAt) return
  // The token is a slice of a header, and would keep all of that header alive. The clone is a string of its own.
  proofs.set(structuredClone(token), proof, { size: 600 + token.length })
}
