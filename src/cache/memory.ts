import type { Head } from "../db/changes.ts"
import { perInstance } from "../instance.ts"
import { LIMITS } from "../limits.ts"
import type { CacheHooks } from "./hooks.ts"
import { Lru } from "./lru.ts"

/** What one instance remembers of one database. It holds finished values only, never a pending promise. */
export interface Memory {
  /** The last log entry applied. Everything in `records` is true as of it. */
  head: Head
  /** When the read that last confirmed `head` was sent. */
  leasedAt: number
  /** When a renewal was last started ahead of time. */
  renewingAt: number
  /** Goes up when this instance may have changed something it has not read back. */
  epoch: number
  /** Rows that can change. The log names them by key, or by their owner. */
  readonly records: Lru<string, { value: unknown; owner?: string }>
  /** Values whose keys contain a version, so they never change. */
  readonly versioned: Lru<string, object>
  readonly counts: Record<Layer, number>
  /** The features that have one of these hooks. */
  readonly hooks: readonly CacheHooks[]
}

/** The slowest place a request had to go for its answer. */
export type Layer = "memory" | "kv" | "d1"

export const memoryOf = perInstance(createMemory)

function createMemory({ features }: { features: readonly CacheHooks[] }): Memory {
  return {
    head: { seq: 0, nonce: "", policy: "", rules: "", keys: "" },
    leasedAt: Number.NEGATIVE_INFINITY,
    renewingAt: Number.NEGATIVE_INFINITY,
    epoch: 0,
    records: new Lru({ maxSize: LIMITS.recordMemoryBytes }),
    versioned: new Lru({ maxSize: LIMITS.versionedMemoryBytes }),
    counts: { memory: 0, kv: 0, d1: 0 },
    hooks: features.filter((feature) => feature.onLeaseUsed || feature.primaryStore),
  }
}

/** Drops the records that log entries name. */
export function evict({ records }: Memory, targets: readonly string[]): void {
  if (targets.includes(EVERYTHING)) records.clear()
  for (const target of targets) records.delete(target)

  const owners = new Set(targets.filter((target) => target.startsWith(OWNER)))
  if (owners.size > 0) records.deleteWhere((_, { owner }) => owner !== undefined && owners.has(owner))
}

/** Frees the values of a version that has been replaced. Nothing will ask for them, so they would only fill the cache. */
export function dropVersion({ versioned }: Memory, version: string): void {
  versioned.deleteWhere((key) => key.includes(`:${version}`))
}

const OWNER = "user:"

/** The log target that drops every record. */
export const EVERYTHING = "*"

/** The log target that drops every record about a user. */
export function userTarget(userId: string): string {
  return OWNER + userId
}

/** The log target, and record key, of one session. */
export function sessionTarget(userId: string, sessionId: string): string {
  return `session:${userId}:${sessionId}`
}
