import type { RequestContext } from "../context.ts"
import type { Db, Rows } from "../db/statement.ts"
import { holdsLease, keep, readWithLog } from "./lease.ts"
import { memoryOf, userTarget } from "./memory.ts"

/**
 * Reads rows about one user, from memory when it can. A `commit` that names `userTarget(userId)` drops them, in every
 * isolate within the revocation delay. `name` tells this query from others about the same user.
 *
 * @example
 * const [plan] = await readAboutUser(ctx, "plan", id, (db) => db.select().from(plans).where(eq(plans.userId, id)))
 */
export async function readAboutUser<Row>(
  ctx: RequestContext,
  name: string,
  userId: string,
  select: (db: Db) => Rows<Row>,
): Promise<readonly Row[]> {
  const key = `about:${userId}:${name}`
  const known = holdsLease(ctx) && memoryOf(ctx).records.get(key)
  if (known) return known.value as Row[]

  const { results, head } = await readWithLog(ctx, [select(ctx.store.db)])
  const [rows] = results
  keep(
    memoryOf(ctx),
    head,
    key,
    { value: rows, owner: userTarget(userId) },
    300 + 2 * JSON.stringify(rows).length,
  )
  return rows
}
