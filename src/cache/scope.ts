import type { Store } from "../db/store.ts"
import { describeError, log } from "../log.ts"
import type { Secrets } from "../secrets.ts"
import type { Env, Settings } from "../settings.ts"
import type { Memory } from "./memory.ts"

/** What any piece of work is done with: the instance's settings, storage and clock, and the request at hand. */
export interface Scope {
  readonly env: Env
  readonly settings: Settings
  readonly secrets: Secrets
  readonly binding: D1Database
  readonly store: Store
  readonly kv: KVNamespace
  readonly memory: Memory
  /** Milliseconds since 1970. */
  readonly now: () => number

  readonly requestId: string
  readonly headers: Headers
  readonly execution: { waitUntil(work: Promise<unknown>): void } | undefined
  /** Present while `serverTiming` is on. */
  readonly meter: Meter | undefined
}

export interface Meter {
  kvReads: number
  d1Calls: number
  d1Ms: number
  rowsRead: number
}

/** Lets work finish after the answer has gone. Its failure is logged and costs the request nothing. */
export function inBackground(scope: Scope, event: string, work: Promise<unknown>): void {
  const settled = work.catch((error: unknown) => {
    log("warn", `${event}_failed`, { requestId: scope.requestId, error: describeError(error) })
  })
  scope.execution?.waitUntil(settled)
}
