import { digests, hashLimits, sameBytes, simpleHash } from "../../../../kit/portable.ts"
import type { DraftUser, Recipe } from "../draft.ts"
import { attempt } from "../problems.ts"
import { type Digest, saltBytes } from "./recipe.ts"

export type Salting = Pick<Recipe, "salt" | "saltAfter">

export const usualSaltings: Salting[] = [
  { salt: "none" },
  { salt: "column" },
  { salt: "username" },
  { salt: "username+column" },
  { salt: "username", saltAfter: "column" },
  { salt: "{salt:base64}" },
  { salt: "{salt:hex}" },
  { salt: "column+username" },
  { salt: "none", saltAfter: "column" },
  { salt: "none", saltAfter: "username" },
  { salt: "{id}" },
]

/**
 * Finds the salting and the number of rounds that turn `password` into the user's digest. All saltings advance
 * one round at a time together, so the usual small counts are found at once, and a miss costs some seconds.
 */
export function findRecipe(
  user: DraftUser,
  digest: Digest,
  password: string,
  saltings: Salting[],
): Recipe | undefined {
  const { algorithm } = digest
  const trials: { salting: Salting; value: Uint8Array }[] = []
  for (const salting of saltings) {
    // A salt column that is not Base64, say, rules that salting out.
    const salt = attempt([], () => saltBytes(salting.salt, user))
    const after = attempt([], () => saltBytes(salting.saltAfter ?? "", user))
    if (!salt || !after) continue
    const value = simpleHash(
      { algorithm, iterations: 1, salt, saltAfter: new TextDecoder().decode(after) },
      password,
    )
    if (!trials.some((trial) => sameBytes(trial.value, value))) trials.push({ salting, value })
  }
  for (let iterations = 1; iterations <= hashLimits.iterations; iterations++) {
    for (const trial of trials) {
      if (trial.value[0] === digest.bytes[0] && sameBytes(trial.value, digest.bytes)) {
        return { algorithm, iterations, ...trial.salting }
      }
      trial.value = digests[algorithm](trial.value)
    }
  }
  return undefined
}
