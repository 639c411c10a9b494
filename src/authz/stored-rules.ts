import { commit, readWithLog } from "../cache/lease.ts"
import type { RequestContext } from "../context.ts"
import { type Rule, replaceRules, rulesHaveVersion, selectRules, toRule } from "../db/rules.ts"
import { guard } from "../db/store.ts"
import { type Actor, audited } from "./audit.ts"
import { CHANGED_MEANWHILE, checkRevision, retryingRaces } from "./races.ts"

export interface StoredRules {
  rules: readonly Rule[]
  revision: string
}

const NEVER_SAVED = "none"

export async function readRules(ctx: RequestContext): Promise<StoredRules> {
  const { results, head } = await readWithLog(ctx, [selectRules(ctx.store.db)])
  return { rules: results[0].map(toRule), revision: head.rules || NEVER_SAVED }
}

/** Replaces the stored rules with ones that the caller has compiled, and so knows to be sound. */
export function saveRules(
  ctx: RequestContext,
  actor: Actor,
  rules: readonly Rule[],
  expectedRevisions?: readonly string[],
): Promise<StoredRules> {
  const { db } = ctx.store
  return retryingRaces(async (relyOn) => {
    const before = await readRules(ctx)
    checkRevision(before.revision, expectedRevisions)
    relyOn(before.rules)
    const { head } = await commit(
      ctx,
      [
        guard(
          db,
          rulesHaveVersion(before.revision === NEVER_SAVED ? "" : before.revision),
          CHANGED_MEANWHILE,
        ),
        ...replaceRules(db, rules),
        audited(ctx, actor, { action: "rule.update", before: { rules: before.rules }, after: { rules } }),
      ],
      { versions: ["rules"] },
    )
    return { rules, revision: head.rules }
  })
}
