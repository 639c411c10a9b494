import type { RequestContext } from "../context.ts"
import type { Store } from "../db/store.ts"

/** What a feature can add to the way that memory is kept true. */
export interface CacheHooks {
  readonly name: string
  /**
   * Runs whenever work relies on the lease, and after each read of the change log with the time that it took.
   * It is on the warm path, so it must not wait for anything.
   */
  onLeaseUsed?(ctx: RequestContext, roundTripMs?: number): void
  /** What sends the batches that read the change log, in place of `ctx.store`. They must reach the primary. */
  primaryStore?(ctx: RequestContext): Store | undefined
}
