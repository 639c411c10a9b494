import type { OpenContext } from "./context.ts"
import { RequestContext } from "./context.ts"
import { createStore } from "./db/store.ts"
import { misconfigured } from "./errors.ts"
import type { Feature } from "./feature.ts"
import type { BindingNames, Instance } from "./instance.ts"
import type { Secrets } from "./secrets.ts"
import { createSecrets } from "./secrets.ts"
import { coreSettings, readCoreSettings } from "./settings/core.ts"
import type { Env } from "./settings/group.ts"

/** What every instance of one `portcullis()` has in common. */
export interface Blueprint extends Pick<Instance, "options" | "prefix" | "findBasePath" | "now"> {
  readonly features: readonly Feature[]
  readonly bindings: Partial<BindingNames> | undefined
}

const USUAL_NAMES: BindingNames = {
  database: "DB",
  cache: "CACHE",
  secret: "AUTH_SECRET",
  email: "EMAIL",
  rateLimiter: "RATE_LIMITER",
}

const SECRET_LENGTH = 32

/** Finds the instance for a request's bindings, and makes one on first use. */
export function contextOpener({ bindings, ...blueprint }: Blueprint): OpenContext {
  const names = { ...USUAL_NAMES, ...bindings }
  const groups = blueprint.features.flatMap(({ settings }) => settings ?? [])
  const variables = [coreSettings, ...groups].flatMap((group) => group.variables)
  const watched = [...Object.values(names), `${names.secret}_NEXT`, ...variables]
  const known = new WeakMap<D1Database, { instance: Instance; env: Env }>()

  function createInstance(env: Env, database: D1Database): Instance {
    const kv = env[names.cache] as KVNamespace | undefined
    if (typeof kv?.get !== "function") throw misconfigured(names.cache, "must be a KV namespace binding")
    const instance: Instance = {
      ...blueprint,
      bindingNames: names,
      settings: readCoreSettings(blueprint.options, env),
      featureSettings: new Map(groups.map((group) => [group, group.read(blueprint.options, env)])),
      secrets: readSecrets(env, names.secret),
      database,
      store: createStore(database),
      kv,
    }
    for (const feature of blueprint.features) instance.createMeter ??= feature.meter?.(instance)
    return instance
  }

  return (given, facts) => {
    const env = (given ?? {}) as Env
    const database = env[names.database] as D1Database | undefined
    if (typeof database?.prepare !== "function") {
      throw misconfigured(names.database, "must be a D1 database binding")
    }
    const last = known.get(database)
    if (last?.env === env) return new RequestContext(last.instance, env, facts)

    // An isolate can outlive a change of variables or secrets.
    const isSame = last !== undefined && watched.every((name) => last.env[name] === env[name])
    const ctx = new RequestContext(isSame ? last.instance : createInstance(env, database), env, facts)
    if (!isSame) for (const feature of blueprint.features) feature.start?.(ctx)
    known.set(database, { instance: ctx.instance, env })
    return ctx
  }
}

function readSecrets(env: Env, name: string): Secrets {
  const secret = readSecret(env, name)
  return env[`${name}_NEXT`] ? createSecrets(readSecret(env, `${name}_NEXT`), secret) : createSecrets(secret)
}

function readSecret(env: Env, name: string): string {
  const secret = env[name]
  if (typeof secret === "string" && secret.length >= SECRET_LENGTH) return secret
  throw misconfigured(name, `must be set, to at least ${SECRET_LENGTH} random characters`)
}
