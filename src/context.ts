import type { Context } from "hono"
import type { Store } from "./db/store.ts"
import { createStore } from "./db/store.ts"
import type { Instance, Meter } from "./instance.ts"
import { describeError, log } from "./log.ts"
import type { Secrets } from "./secrets.ts"
import type { Settings } from "./settings/core.ts"
import type { Env } from "./settings/group.ts"

/** What a request brings. Work that no request asked for, such as cron, makes these up. */
export interface RequestFacts {
  readonly requestId: string
  readonly headers: Headers
  /** With `isAwaited`, a caller or a job may wait for whatever is left running, so that must be brief. */
  readonly execution: { waitUntil(work: Promise<unknown>): void; isAwaited?: true } | undefined
  /** Hono's context, if Hono routed the request. */
  readonly routed?: Context
}

/** Gives the context for work done with these bindings. Throws if a setting is wrong. */
export type OpenContext = (env: unknown, facts: RequestFacts) => RequestContext

/** What any piece of work is done with: the request at hand, and the instance that serves it. */
export class RequestContext implements RequestFacts {
  readonly instance: Instance
  /** The Worker's bindings. */
  readonly env: Env
  readonly requestId: string
  readonly headers: Headers
  readonly execution: RequestFacts["execution"]
  /** Present while `serverTiming` is on. */
  readonly meter: Meter | undefined
  readonly store: Store
  readonly #routed: Context | undefined

  constructor(instance: Instance, env: Env, facts: RequestFacts, meter?: Meter) {
    this.instance = instance
    this.env = env
    this.requestId = facts.requestId
    this.headers = facts.headers
    this.execution = facts.execution
    this.#routed = facts.routed
    this.meter = meter ?? instance.createMeter?.()
    this.store = this.meter ? createStore(this.meter.watch(instance.database)) : instance.store
  }

  get settings(): Settings {
    return this.instance.settings
  }

  get secrets(): Secrets {
    return this.instance.secrets
  }

  /** Where `auth.routes` is mounted, such as `/api`. Empty at the root. Worked out only when it is asked for. */
  get basePath(): string {
    return this.instance.findBasePath(this.#routed, this.settings.authBasePath)
  }

  /** Where a browser finds Portcullis's own routes, such as `/api/auth`. */
  get prefix(): string {
    return this.basePath + this.instance.prefix
  }

  /** The clock, in milliseconds since 1970. */
  get now(): () => number {
    return this.instance.now
  }

  /** The same work, done as if the request had these headers. */
  withHeaders(headers: Headers): RequestContext {
    const { instance, env, requestId, execution, meter } = this
    return new RequestContext(instance, env, { requestId, headers, execution, routed: this.#routed }, meter)
  }
}

/** Lets work finish after the answer has gone. Its failure is logged and costs the request nothing. */
export function inBackground(ctx: RequestContext, event: string, work: Promise<unknown>): void {
  const settled = work.catch((error: unknown) => {
    log("warn", `${event}_failed`, { requestId: ctx.requestId, error: describeError(error) })
  })
  ctx.execution?.waitUntil(settled)
}
