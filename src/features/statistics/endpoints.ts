import * as z from "zod/mini"
import { selectTotals } from "../../kit/db.ts"
import { type Endpoint, endpoint, field, loginHistory, memoryOf, PortcullisError } from "../../kit/index.ts"

const ONLINE_MS = 15 * 60_000

export const endpoints: readonly Endpoint[] = [
  endpoint({
    method: "GET",
    path: "/admin/stats",
    id: "getStats",
    summary: "Totals, the last 24 hours of logins, and this isolate's cache counts",
    access: "sys:audit:list",
    answer: () =>
      z.object({
        users: z.int(),
        lockedUsers: z.int(),
        roles: z.int(),
        sessions: z.int(),
        online: field.described(z.int(), "Users seen in the last 15 minutes"),
        hours: z.array(z.object({ startsAt: field.time(), logins: z.int(), failures: z.int() })),
        revocationSeconds: z.number(),
        cache: field.described(
          z.object({ memory: z.int(), kv: z.int(), d1: z.int() }),
          "Decisions, by the slowest layer used",
        ),
      }),
    async handle({ ctx }) {
      const { store, settings } = ctx
      const now = ctx.now()
      const [[[totals]], hours] = await Promise.all([
        store.batch([selectTotals(store.db, now, now - ONLINE_MS)]),
        loginHistory(ctx),
      ])
      if (!totals) throw new PortcullisError("unavailable")
      return {
        ...totals,
        hours: hours.map((hour) => ({ ...hour, startsAt: field.iso(hour.startsAt) })),
        revocationSeconds: settings.revocationSeconds,
        cache: memoryOf(ctx).counts,
      }
    },
  }),
]
