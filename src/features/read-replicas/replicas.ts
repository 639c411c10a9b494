import type { PrincipalRef, PrincipalRow } from "../../kit/db.ts"
import {
  createStore,
  describeError,
  holdsLease,
  log,
  memoryOf,
  PortcullisError,
  perInstance,
  type Reading,
  type RequestContext,
  type Rows,
  readWithLog,
  type Store,
  settingsOf,
  withinMs,
} from "../../kit/index.ts"
import { replicaSettings } from "./settings.ts"

// A replica that has reached the bookmark of the read that gave the lease knows all that the lease vouches for.
// docs/internals/consistency.md gives the argument.

/**
 * The wait for a read replica, which may have to catch up first. After that the primary is asked.
 * @limit Storage and memory
 */
export const REPLICA_WAIT_MS = 1000

/** The latest that the primary has given this instance. Bookmarks sort as text. */
const positionOf = perInstance(() => ({ bookmark: "" }))

type Batch = (statements: D1PreparedStatement[]) => Promise<D1Result[]>

function storeOver({ instance: { database }, meter }: RequestContext, batch: Batch): Store {
  const binding = { prepare: (query: string) => database.prepare(query), batch } as D1Database
  return createStore(meter?.watch(binding) ?? binding)
}

export function primaryStore(ctx: RequestContext): Store | undefined {
  if (!settingsOf(ctx, replicaSettings).readReplicas) return undefined
  return storeOver(ctx, async (statements) => {
    const session = ctx.instance.database.withSession("first-primary")
    const results = await session.batch(statements)
    const [position, bookmark] = [positionOf(ctx), session.getBookmark() ?? ""]
    if (bookmark > position.bookmark) position.bookmark = bookmark
    return results
  })
}

export async function readNearby(
  ctx: RequestContext,
  ref: PrincipalRef,
  select: Rows<PrincipalRow>,
): Promise<Reading<[Rows<PrincipalRow>]> | undefined> {
  const { bookmark } = positionOf(ctx)
  if (!bookmark || !holdsLease(ctx)) return undefined
  const { nonce } = memoryOf(ctx).head
  const replica = storeOver(ctx, async (statements) => {
    // In this form the store does not try again: the primary is the better second try.
    const results = await ctx.instance.database
      .withSession(bookmark)
      .batch(statements)
      .catch((cause: unknown) => {
        throw new PortcullisError("unavailable", undefined, { cause })
      })
    // The log is read from the last entry applied. No bookmark is needed to see that a replica lacks that one.
    const first = results.at(-2)?.results[0] as { nonce: string } | undefined
    if (first?.nonce !== nonce) throw new Error("The replica is behind this isolate, or has another history.")
    return results
  })
  try {
    const reading = await withinMs(REPLICA_WAIT_MS, readWithLog(ctx, [select], { replica }))
    return reading && isSettled(ref, reading.results[0][0], ctx.now()) ? reading : undefined
  } catch (error) {
    log("warn", "replica_read_failed", { requestId: ctx.requestId, error: describeError(error) })
    return undefined
  }
}

/** What was made a moment ago must be found, and a session may just have been kept alive. Only the primary can say no. */
function isSettled(ref: PrincipalRef, row: PrincipalRow | undefined, now: number): boolean {
  if (!row) return false
  return !("sessionId" in ref) || now < (row.session?.activeUntil ?? 0)
}
