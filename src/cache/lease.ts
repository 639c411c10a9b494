import type { RequestContext } from "../context.ts"
import { inBackground } from "../context.ts"
import {
  ALREADY_LOGGED,
  appendChanges,
  guardsNotLogged,
  type Head,
  type LogEntry,
  type NewEntry,
  renewVersions,
  selectEntriesFrom,
  selectHead,
} from "../db/changes.ts"
import type { Results, Statement } from "../db/statement.ts"
import { isPlainRead, type Store } from "../db/store.ts"
import { PortcullisError } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { dropVersion, evict, type Memory, memoryOf } from "./memory.ts"

// Memory may be trusted for `revocationSeconds` from the moment a read of the change log was sent.
// docs/internals/consistency.md gives the argument.

/** Rows together with the point in the log at which they were true. */
export interface Reading<T extends readonly Statement[]> {
  results: Results<T>
  head: Head
}

/** Reads that can go at the end of any batch that reads the log. `keep` puts what they found in memory. */
export interface Read<Kept> {
  readonly statements: Statement[]
  keep(reading: { results: readonly unknown[]; head: Head }): Kept
}

interface Sending {
  retryGuard?: Statement
  /** In place of the primary. It must be no older than the read that gave the lease, which it does not extend. */
  replica?: Store
}

/** What a write changes, for the log. */
export interface Changed {
  /** Keys or owners of records in memory. */
  targets?: readonly string[]
  /** Names of versions to replace. They are logged as targets too. */
  versions?: readonly string[]
}

const RENEW_AFTER = 0.8
const RETRY_RENEWAL_AFTER = 0.1

/** Whether memory may answer now. Late in the lease this also starts a renewal, so a busy isolate never waits. */
export function holdsLease(ctx: RequestContext): boolean {
  const memory = memoryOf(ctx)
  const now = ctx.now()
  const boundMs = ctx.settings.revocationSeconds * 1000
  const ageMs = now - memory.leasedAt
  if (ageMs < 0 || ageMs >= boundMs) return false
  for (const feature of memory.hooks) feature.onLeaseUsed?.(ctx)

  if (ageMs >= boundMs * RENEW_AFTER && now - memory.renewingAt >= boundMs * RETRY_RENEWAL_AFTER) {
    memory.renewingAt = now
    inBackground(ctx, "lease_renewal", readWithLog(ctx, []))
  }
  return true
}

/**
 * Sends statements with a read of the log in the same batch, and brings memory up to date with it. A lost connection
 * sends them again, so a write that must not run twice belongs in `commit`.
 */
export async function readWithLog<const T extends readonly Statement[]>(
  ctx: RequestContext,
  statements: T,
  { retryGuard, replica }: Sending = {},
): Promise<Reading<T>> {
  const memory = memoryOf(ctx)
  const store =
    replica ?? memory.hooks.find((feature) => feature.primaryStore)?.primaryStore?.(ctx) ?? ctx.store
  const { head: from, epoch } = memory
  const sentAt = replica ? memory.leasedAt : ctx.now()
  const results = await store.batch(
    [
      ...statements,
      // With nothing applied yet there is nothing to evict, and no reason to read the log from its start.
      selectEntriesFrom(store.db, from.seq, from.seq === 0 ? 0 : LIMITS.changesPerRenewal + 1),
      selectHead(store.db),
    ],
    { isRepeatable: true, retryGuard },
  )
  const [entries, [head]] = results.splice(-2) as unknown as [LogEntry[], [Head]]
  advance(memory, { from, entries, head }, epoch === memory.epoch ? sentAt : Number.NEGATIVE_INFINITY)
  if (!replica) for (const feature of memory.hooks) feature.onLeaseUsed?.(ctx, ctx.now() - sentAt)
  return { results: results as unknown as Results<T>, head }
}

/**
 * Writes and logs in one batch, which takes effect once however often it has to be sent. When it returns or throws,
 * this instance already sees the change.
 */
export async function commit<const T extends readonly Statement[]>(
  ctx: RequestContext,
  statements: T,
  { targets = [], versions = [] }: Changed,
): Promise<Reading<T>> {
  const { store } = ctx
  const memory = memoryOf(ctx)
  const at = ctx.now()
  const [first = "", ...others] = [...targets, ...versions]
  const entryFor = (target: string): NewEntry => ({ nonce: crypto.randomUUID(), target, at })
  const receipt = entryFor(first)
  const renewed = Object.fromEntries(versions.map((name) => [name, crypto.randomUUID()]))
  const notLogged = guardsNotLogged(store.db, receipt, memory.head)
  const batch = [
    notLogged.firstTry,
    ...statements,
    appendChanges(store.db, [receipt, ...others.map(entryFor)]),
    ...(versions.length > 0 ? [renewVersions(store.db, renewed)] : []),
  ]
  try {
    const { results, head } = await readWithLog(ctx, batch, { retryGuard: notLogged.retry }).then(
      ({ results, head }) => ({ results: results.slice(1, 1 + statements.length), head }),
      (error: Error) => {
        if (error.cause !== ALREADY_LOGGED) throw error
        return readAfterLostAnswer(ctx, statements)
      },
    )
    if (memory.head.nonce !== head.nonce) endLease(memory)
    // A later read may show a later edit's version, which this writer must not take for its own.
    return { results: results as unknown as Results<T>, head: { ...head, ...renewed } }
  } catch (error) {
    if (mayHaveCommitted(error)) endLease(memory)
    throw error
  }
}

/** A write that failed on its way back may have. One that was refused has not. */
export function mayHaveCommitted(error: unknown): boolean {
  return !(error instanceof PortcullisError) || error.code === "unavailable"
}

/** Stands in for the answer of a batch that committed. Its reads are made again, and any other result throws if used. */
async function readAfterLostAnswer(
  ctx: RequestContext,
  statements: readonly Statement[],
): Promise<{ results: unknown[]; head: Head }> {
  const reads = statements.filter(isPlainRead)
  const { results: rows, head } = await readWithLog(ctx, reads)
  const results: unknown[] = []
  for (const [position, statement] of statements.entries()) {
    const get = (): unknown => {
      if (reads.includes(statement)) return rows[reads.indexOf(statement)]
      throw new PortcullisError("unavailable", "The change was saved, but its results were lost.")
    }
    Object.defineProperty(results, position, { get, enumerable: true })
  }
  return { results, head }
}

/** Remembers a row, unless the log has moved on since it was read: then it may have missed its eviction. */
export function keep(
  memory: Memory,
  readAt: Head,
  key: string,
  record: { value: unknown; owner?: string },
  bytes: number,
): void {
  if (memory.head.nonce !== readAt.nonce) return
  memory.records.set(key, record, { size: bytes })
}

function advance(
  memory: Memory,
  { from, entries, head }: { from: Head; entries: LogEntry[]; head: Head },
  sentAt: number,
): void {
  if (head.nonce === memory.head.nonce) {
    memory.leasedAt = Math.max(memory.leasedAt, sentAt)
    return
  }

  const applied = entries.findIndex(({ nonce }) => nonce === memory.head.nonce)
  // Memory moved on while this read was out, to an entry the read does not know. It is the older news.
  if (applied === -1 && memory.head !== from) return

  if (applied !== -1 && entries.at(-1)?.nonce === head.nonce) {
    const targets = entries.slice(applied + 1).map(({ target }) => target)
    evict(memory, targets)
  } else {
    // The log was pruned past this point, the database was restored, or too much has happened.
    memory.records.clear()
  }
  for (const name of ["policy", "rules"] as const) {
    if (memory.head[name] && memory.head[name] !== head[name]) dropVersion(memory, memory.head[name])
  }
  memory.head = head
  memory.leasedAt = sentAt
}

function endLease(memory: Memory): void {
  memory.epoch += 1
  memory.leasedAt = Number.NEGATIVE_INFINITY
}
