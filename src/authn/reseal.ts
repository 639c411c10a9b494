import { type Actor, audited } from "../authz/audit.ts"
import { commit } from "../cache/lease.ts"
import type { RequestContext } from "../context.ts"
import { replaceSealed, SEALED_COLUMNS, selectOutdated } from "../db/sealed.ts"
import { SEALED } from "../secrets.ts"
import { authnHooksOf } from "./hooks.ts"

const ROWS_PER_STEP = 500

export interface Resealed {
  resealed: number
  /** Once this is 0, nothing needs the older secret. */
  remaining: number
  /** Identifies the secret that values are now sealed under, without revealing it. */
  sealPrefix: string
}

/** Moves one step's worth of sealed values to the newest secret. */
export async function reseal(ctx: RequestContext, actor: Actor): Promise<Resealed> {
  const { store, secrets } = ctx
  const outcome = { resealed: 0, remaining: 0, sealPrefix: secrets.sealPrefix }
  const ofFeatures = authnHooksOf(ctx.instance).flatMap(({ sealedColumns = [] }) => sealedColumns)
  for (const column of [...SEALED_COLUMNS, ...ofFeatures]) {
    const prefixes = { any: SEALED, newest: secrets.sealPrefix }
    const [rows, [counted]] = await store.batch(selectOutdated(store.db, column, prefixes, ROWS_PER_STEP))
    if (rows.length === 0) continue
    const swaps = rows.map(({ id, sealed }) => {
      const purpose = column.purpose(id)
      return { id, sealed, resealed: secrets.seal(purpose, secrets.open(purpose, sealed)) }
    })
    const record = audited(ctx, actor, {
      action: "secret.reseal",
      after: { kind: column.kind, count: rows.length },
    })
    await commit(ctx, [replaceSealed(store.db, column, swaps), record], { versions: ["keys"] })
    outcome.resealed += rows.length
    outcome.remaining += (counted?.total ?? 0) - rows.length
  }
  return outcome
}
