import { type Actor, audited } from "../authz/audit.ts"
import { commit } from "../cache/lease.ts"
import type { Scope } from "../cache/scope.ts"
import { replaceSealed, type SealedKind, selectOutdated } from "../db/sealed.ts"
import { SEALED } from "../secrets.ts"
import { signingKeyPurpose } from "./keyring.ts"
import { importedHashPurpose } from "./password-realm.ts"
import { totpPurpose } from "./second-factor.ts"

const PURPOSES: [SealedKind, (id: string) => string][] = [
  ["signingKey", signingKeyPurpose],
  ["totp", totpPurpose],
  ["password", importedHashPurpose],
]
const ROWS_PER_STEP = 500

export interface Resealed {
  resealed: number
  /** Once this is 0, nothing needs the older secret. */
  remaining: number
  /** Identifies the secret that values are now sealed under, without revealing it. */
  sealPrefix: string
}

/** Moves one step's worth of sealed values to the newest secret. */
export async function reseal(scope: Scope, actor: Actor): Promise<Resealed> {
  const { store, secrets } = scope
  const outcome = { resealed: 0, remaining: 0, sealPrefix: secrets.sealPrefix }
  for (const [kind, purposeOf] of PURPOSES) {
    const prefixes = { any: SEALED, newest: secrets.sealPrefix }
    const [rows, [counted]] = await store.batch(selectOutdated(store.db, kind, prefixes, ROWS_PER_STEP))
    if (rows.length === 0) continue
    const swaps = rows.map(({ id, sealed }) => {
      const purpose = purposeOf(id)
      return { id, sealed, resealed: secrets.seal(purpose, secrets.open(purpose, sealed)) }
    })
    const record = audited(scope, actor, { action: "secret.reseal", after: { kind, count: rows.length } })
    await commit(scope, [replaceSealed(store.db, kind, swaps), record], { versions: ["keys"] })
    outcome.resealed += rows.length
    outcome.remaining += (counted?.total ?? 0) - rows.length
  }
  return outcome
}
