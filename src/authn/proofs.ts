import { lookupFor } from "../authz/principal.ts"
import type { Refusal } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { askRealms } from "./ask-realms.ts"
import { isRefusal } from "./realm.ts"
import type { AuthnScope, Expired, Finding, Proof } from "./scope.ts"

export const TOKEN_INVALID: Refusal = { code: "token_invalid" }

/** Asks the realms about a token. Read the answer through `asPresented`. */
export async function prove(scope: AuthnScope, token: string, inCookie: boolean): Promise<Proof | Refusal> {
  if (token.length > LIMITS.tokenLength) return TOKEN_INVALID
  const outcome = (await askRealms(scope, { kind: "token", token })) ?? TOKEN_INVALID
  if (!isRefusal(outcome)) return proofOf(outcome)
  const { expired } = outcome as Partial<Expired>
  return inCookie && expired?.isCookie ? proofOf(expired) : outcome
}

export function proofOf(finding: Finding): Proof {
  const lookup = lookupFor(finding)
  if (!finding.isCookie) return { finding, lookup }
  const lasting = { ...finding, keyId: undefined, expiresAt: Number.POSITIVE_INFINITY }
  return { finding, lookup, inCookie: { finding: lasting, lookup } }
}

export function asPresented(proof: Proof, inCookie: boolean): Proof {
  return (inCookie && proof.inCookie) || proof
}

export function recallProof({ proofs, now }: AuthnScope, token: string, inCookie = false): Proof | undefined {
  const kept = proofs.get(token)
  const proof = kept && asPresented(kept, inCookie)
  return proof && now() < (proof.finding.expiresAt ?? 0) ? proof : undefined
}

export function keepProof({ proofs }: AuthnScope, token: string, proof: Proof): void {
  if (!proof.finding.expiresAt) return
  // The token is a slice of a header, and would keep all of that header alive. The clone is a string of its own.
  proofs.set(structuredClone(token), proof, { size: (proof.inCookie ? 800 : 600) + token.length })
}
