import type { RequestContext } from "../context.ts"
import { perInstance } from "../instance.ts"
import { pause } from "../within.ts"
import { Lru } from "./lru.ts"

const STEP_MS = 10

const underWayOf = perInstance(() => new Lru<string, { givenUpAt: number }>({ maxSize: 1000 }))

/**
 * Lets a burst of requests share one load. `work` waits until the work that was under way with this key has ended,
 * and should then find what it needs in memory. That other request may be cancelled, so its promise is never awaited,
 * and the wait has an end.
 */
export async function inTurn<Value>(
  ctx: RequestContext,
  key: string,
  waitMs: number,
  work: () => Promise<Value>,
): Promise<Value> {
  const underWay = underWayOf(ctx)
  const first = underWay.get(key)
  for (
    let left = (first?.givenUpAt ?? 0) - ctx.now();
    left > 0 && underWay.get(key) === first;
    left -= STEP_MS
  )
    await pause(STEP_MS)

  const own = { givenUpAt: ctx.now() + waitMs }
  underWay.set(key, own, { size: 1 })
  try {
    return await work()
  } finally {
    if (underWay.get(key) === own) underWay.delete(key)
  }
}
