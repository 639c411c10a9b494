import type { Context } from "hono"
import type { Store } from "./db/store.ts"
import { misconfigured } from "./errors.ts"
import type { Secrets } from "./secrets.ts"
import type { Settings } from "./settings/core.ts"
import type { SettingGroup } from "./settings/group.ts"

/**
 * What lasts from one request to the next. An app has one for each database in each isolate, and no global state.
 * It is replaced when a setting or a secret changes.
 */
export interface Instance {
  /** What `portcullis()` was given. Each layer reads the options that are its own. */
  readonly options: object
  /** Each layer reads the hooks that are its own. */
  readonly features: readonly { readonly name: string }[]
  readonly bindingNames: BindingNames
  /** The `prefix` option. For a link or a cookie use `ctx.prefix`, which has the mount point in front. */
  readonly prefix: string
  /** Behind `ctx.basePath`. */
  readonly findBasePath: (c: Context | undefined, setting: string | undefined) => string
  readonly settings: Settings
  /** Read these through `settingsOf`. */
  readonly featureSettings: ReadonlyMap<SettingGroup, object>
  readonly secrets: Secrets
  readonly database: D1Database
  readonly store: Store
  readonly kv: KVNamespace
  readonly now: () => number
  createMeter?: () => Meter
}

/** Adds up what one request costs in storage. */
export interface Meter {
  kvReads: number
  /** The part of a D1 binding that the store uses, with each batch counted. */
  watch(binding: D1Database): D1Database
  /** Puts the totals on the answer. */
  report(headers: Headers): void
}

export interface BindingNames {
  database: string
  cache: string
  /** The secret that is being rotated to has this name with `_NEXT` after it. */
  secret: string
  email: string
  rateLimiter: string
}

/**
 * Declares state that each instance keeps between requests, made when it is first needed.
 * Keep finished values only: a promise never settles if the request that made it is cancelled.
 *
 * @example
 * const greetingsOf = perInstance(() => ({ count: 0 }))
 * greetingsOf(ctx).count += 1
 */
export function perInstance<State>(
  create: (instance: Instance) => State,
): (ctx: { readonly instance: Instance }) => State {
  const states = new WeakMap<Instance, State>()
  return ({ instance }) => {
    return states.get(instance) ?? (states.set(instance, create(instance)).get(instance) as State)
  }
}

/** The values of a feature's settings. */
export function settingsOf<Values extends object>(
  { instance }: { readonly instance: Instance },
  group: SettingGroup<Values>,
): Values {
  const values = instance.featureSettings.get(group)
  if (!values) throw misconfigured(group.names.join(", "), "no feature lists these as its settings")
  return values as Values
}
