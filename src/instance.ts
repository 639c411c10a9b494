import { LRUCache } from "lru-cache"
import { accessTokenRealm } from "./authn/access-token.ts"
import { apiKeyRealm } from "./authn/api-keys.ts"
import { chooseMailer, type SendMail } from "./authn/mail.ts"
import { outsideRealms } from "./authn/outside-realm.ts"
import type { IsBreachedPassword } from "./authn/password-policy.ts"
import { passwordRealm } from "./authn/password-realm.ts"
import type { Realm } from "./authn/realm.ts"
import { createMemory } from "./cache/memory.ts"
import { createMeter, metered } from "./cache/meter.ts"
import { createStore } from "./db/store.ts"
import type { OpenScope } from "./filters/edge.ts"
import type { FilterFactory, Rulebook } from "./filters/filter.ts"
import { compileOrigins } from "./filters/origins.ts"
import { createRulebook, type RuleInput } from "./filters/rules.ts"
import type { GateScope } from "./filters/scope.ts"
import { LIMITS } from "./limits.ts"
import { createSecrets } from "./secrets.ts"
import {
  checkSettingOptions,
  type Env,
  misconfigured,
  readSettings,
  SETTING_VARIABLES,
  type SettingOptions,
} from "./settings.ts"

export interface BindingNames {
  database: string
  cache: string
  /** The secret that is being rotated to has this name with `_NEXT` after it. */
  secret: string
  email: string
  rateLimiter: string
}

export interface InstanceOptions extends SettingOptions {
  /** Tried in order, after the rules stored in D1. The first match wins, and no match means denied. */
  rules?: readonly RuleInput[]
  /** More filters, by the names that rules call them. */
  filters?: Readonly<Record<string, FilterFactory>>
  /** More realms, asked after the built-in ones. */
  realms?: readonly Realm[]
  /** Where Portcullis's own routes sit. The default is `/auth`. */
  prefix?: string
  /** The defaults are `DB`, `CACHE`, `AUTH_SECRET`, `EMAIL` and `RATE_LIMITER`. */
  bindings?: Partial<BindingNames>
  /** Sends reset and verification mail, in place of Cloudflare's e-mail binding. */
  sendMail?: SendMail
  /** Asked about every new password. One that it reports is refused; if it throws or hangs, the answer is 503. */
  isBreachedPassword?: IsBreachedPassword
  /** The clock, in milliseconds since 1970. For tests. */
  now?: () => number
}

/** The part of a scope that lasts from one request to the next. */
type State = Omit<GateScope, "requestId" | "headers" | "execution" | "meter">

const USUAL_NAMES: BindingNames = {
  database: "DB",
  cache: "CACHE",
  secret: "AUTH_SECRET",
  email: "EMAIL",
  rateLimiter: "RATE_LIMITER",
}
const SECRET_LENGTH = 32

/** Checks the options now, and the environment on first use. State is kept for each database, never globally. */
export function createInstance(
  options: InstanceOptions,
  appRoutes?: Rulebook["appRoutes"],
): { prefix: string; open: OpenScope } {
  const {
    rules = [],
    filters = {},
    realms = [],
    prefix = "/auth",
    bindings,
    sendMail,
    isBreachedPassword,
    now,
    ...given
  } = options
  checkSettingOptions(given)
  createRulebook(rules, filters, false)
  if (!/^(\/[\w~-][\w.~-]*)+$/.test(prefix)) throw misconfigured("prefix", "must be a path such as /auth")
  if (!realms.every((realm) => typeof realm?.authenticate === "function")) {
    throw misconfigured("realms", "each needs an authenticate function")
  }
  if (isBreachedPassword !== undefined && typeof isBreachedPassword !== "function") {
    throw misconfigured("isBreachedPassword", "must be a function")
  }
  const clock = now ?? (() => Date.now())
  const names = { ...USUAL_NAMES, ...bindings }
  const watched = [...Object.values(names), `${names.secret}_NEXT`, ...SETTING_VARIABLES]
  const states = new WeakMap<D1Database, State>()

  function createState(env: Env, binding: D1Database): State {
    const kv = env[names.cache] as KVNamespace | undefined
    if (typeof kv?.get !== "function") throw misconfigured(names.cache, "must be a KV namespace binding")
    const settings = readSettings(given, env)
    const secret = readSecret(env, names.secret)
    const nextSecret = env[`${names.secret}_NEXT`] ? readSecret(env, `${names.secret}_NEXT`) : undefined
    return {
      env,
      settings,
      secrets: nextSecret ? createSecrets(nextSecret, secret) : createSecrets(secret),
      binding,
      store: createStore(binding),
      kv,
      memory: createMemory(),
      now: clock,
      prefix,
      realms: [accessTokenRealm, apiKeyRealm, passwordRealm, ...outsideRealms(settings, clock), ...realms],
      proofs: new LRUCache({ maxSize: LIMITS.tokenMemoryBytes }),
      basicChecks: new LRUCache({ max: 1000 }),
      signing: {},
      sendMail: chooseMailer(settings, sendMail, { name: names.email, value: env[names.email] as SendEmail }),
      isBreachedPassword,
      rateLimiter: env[names.rateLimiter] as RateLimit | undefined,
      rulebook: createRulebook(rules, filters, settings.caseSensitivePaths, appRoutes),
      isListedOrigin: compileOrigins(settings.corsOrigins),
    }
  }

  function stateFor(env: Env): State {
    const binding = env[names.database] as D1Database | undefined
    if (typeof binding?.prepare !== "function")
      throw misconfigured(names.database, "must be a D1 database binding")
    const known = states.get(binding)
    if (known?.env === env) return known
    // An isolate can outlive a change of variables or secrets.
    const state =
      known && watched.every((name) => known.env[name] === env[name])
        ? { ...known, env }
        : createState(env, binding)
    states.set(binding, state)
    return state
  }

  const open: OpenScope = (env, { requestId, headers, execution }) => {
    const state = stateFor((env ?? {}) as Env)
    const meter = state.settings.serverTiming ? createMeter() : undefined
    const store = meter ? createStore(metered(state.binding, meter)) : state.store
    // Field by field, because spreading the state would add a tenth to the cost of a warm request.
    return {
      env: state.env,
      settings: state.settings,
      secrets: state.secrets,
      binding: state.binding,
      kv: state.kv,
      memory: state.memory,
      now: state.now,
      prefix: state.prefix,
      realms: state.realms,
      proofs: state.proofs,
      basicChecks: state.basicChecks,
      signing: state.signing,
      sendMail: state.sendMail,
      isBreachedPassword: state.isBreachedPassword,
      rateLimiter: state.rateLimiter,
      rulebook: state.rulebook,
      isListedOrigin: state.isListedOrigin,
      store,
      requestId,
      headers,
      execution,
      meter,
    }
  }
  return { prefix, open }
}

function readSecret(env: Env, name: string): string {
  const secret = env[name]
  if (typeof secret === "string" && secret.length >= SECRET_LENGTH) return secret
  throw misconfigured(name, `must be set, to at least ${SECRET_LENGTH} random characters`)
}
