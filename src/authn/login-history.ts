import { auditRow } from "../authz/audit.ts"
import type { RequestContext } from "../context.ts"
import { insertAuditAtRate } from "../db/audit.ts"
import { countUse, selectCountersBetween } from "../db/counters.ts"
import type { Statement } from "../db/statement.ts"
import { LIMITS } from "../limits.ts"
import type { Profile } from "../types/user.ts"

// Audit rows for logins are capped by the minute; the hourly totals count every one.

type Kind = "logins" | "failures"
export type HourOfLogins = Record<Kind, number> & { startsAt: number }

const HOUR_MS = 3_600_000
const HOURS_KEPT = 24

export function recordLogin(ctx: RequestContext, user: Profile, details: object): Statement[] {
  const row = auditRow(ctx, user, { action: "login.success", target: user, after: details })
  return [insertAuditAtRate(ctx.store.db, row, LIMITS.auditedLoginsPerMinute), tally(ctx, "logins")]
}

/** A name that is nobody's is not recorded: it is often a password typed into the wrong box. */
export async function recordFailure(
  ctx: RequestContext,
  user: Profile | undefined,
  reason: string,
  alongside: readonly Statement[] = [],
): Promise<void> {
  const row = auditRow(ctx, null, { action: "login.failure", target: user, after: { reason } })
  await ctx.store.batch([
    insertAuditAtRate(ctx.store.db, row, LIMITS.auditedFailuresPerMinute),
    tally(ctx, "failures"),
    ...alongside,
  ])
}

/** The last 24 hours, oldest first. */
export async function loginHistory({ store, now }: RequestContext): Promise<HourOfLogins[]> {
  const first = Math.floor(now() / HOUR_MS) - HOURS_KEPT + 1
  const range = selectCountersBetween(
    store.db,
    keyOf(first, "failures"),
    keyOf(first + HOURS_KEPT - 1, "logins"),
  )
  const [rows] = await store.batch([range])
  const counts = new Map(rows.map(({ key, count }) => [key, count]))
  return Array.from({ length: HOURS_KEPT }, (_, offset) => ({
    startsAt: (first + offset) * HOUR_MS,
    logins: counts.get(keyOf(first + offset, "logins")) ?? 0,
    failures: counts.get(keyOf(first + offset, "failures")) ?? 0,
  }))
}

function tally(ctx: RequestContext, kind: Kind): Statement {
  const now = ctx.now()
  const counter = { key: keyOf(Math.floor(now / HOUR_MS), kind), windowSeconds: HOURS_KEPT * 3600 }
  return countUse(ctx.store.db, [counter], now, [])
}

function keyOf(hour: number, kind: Kind): string {
  return `hour:${String(hour).padStart(7, "0")}:${kind}`
}
