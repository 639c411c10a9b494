import type { RequestContext } from "../context.ts"
import { PRUNED, pruneStep } from "../db/prune.ts"
import { LIMITS } from "../limits.ts"

const DAY_MS = 86_400_000

export type Pruned = Record<(typeof PRUNED)[number], number>

/** Deletes dead rows in short batches, so other queries get their turn. What is left waits for the next run. */
export async function prune({ store, settings, now: clock }: RequestContext): Promise<Pruned> {
  const now = clock()
  const cutoffs = {
    now,
    changesBefore: now - DAY_MS,
    auditBefore: now - settings.auditRetentionDays * DAY_MS,
    signInsBefore: now - settings.signInAuditRetentionDays * DAY_MS,
  }
  const pruned: Pruned = { sessions: 0, counters: 0, tickets: 0, audit: 0, changes: 0 }
  for (let step = 0; step < LIMITS.pruneSteps; step++) {
    const results = await store.batch(pruneStep(store.db, cutoffs, LIMITS.pruneRowsPerStep))
    for (const [position, table] of PRUNED.entries()) pruned[table] += results[position]?.length ?? 0
    if (results.every((rows) => rows.length < LIMITS.pruneRowsPerStep)) break
  }
  return pruned
}
