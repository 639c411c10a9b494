import type { StandardSchemaV1 } from "@standard-schema/spec"
import type { Hono } from "hono"
import type { Realm } from "./authn/realm.ts"
import { checkHooks } from "./authz/lifecycle.ts"
import { checkRoleDefinitions } from "./authz/role-definitions.ts"
import { misconfigured } from "./errors.ts"
import type { Feature } from "./feature.ts"
import type { FilterFactory } from "./filters/filter.ts"
import type { RuleInput } from "./filters/rules.ts"
import { compileRulebook } from "./filters/rules.ts"
import type { BindingNames } from "./instance.ts"
import { checkCoreOptions, coreSettings } from "./settings/core.ts"
import type { OptionsIn } from "./settings/group.ts"
import { checkPrefix } from "./settings/prefix.ts"
import type { Hooks } from "./types/hooks.ts"
import type { Metadata } from "./types/register.ts"
import type { RoleDefinition } from "./types/user.ts"

/** The options of `portcullis()`, without those that features add. */
export interface CoreOptions<Fields = Metadata> extends OptionsIn<typeof coreSettings> {
  /** Tried in order, after the rules stored in D1. The first match wins, and no match means denied. */
  rules?: readonly RuleInput[]
  /** More filters, by the names that rules call them. */
  filters?: Readonly<Record<string, FilterFactory>>
  /** More realms, asked after the built-in ones. */
  realms?: readonly Realm[]
  /** Roles that exist with no set-up step, and always grant what this deployment says. They can inherit each other. */
  roles?: Readonly<Record<string, RoleDefinition>>
  /** Functions that run before and after changes to users and roles, and on sign-in and sign-out. */
  hooks?: Hooks<NoInfer<Fields>>
  /** A Standard Schema, from zod, Valibot, ArkType or the like, for the app's own fields on each user. */
  metadata?: StandardSchemaV1<unknown, Fields>
  /** The fields of `metadata` that users may write themselves. By default they can write none. */
  userWritableMetadata?: readonly (keyof NoInfer<Fields> & string)[]
  /** More capabilities. */
  features?: readonly Feature[]
  /** Optional pages to serve under the prefix: `adminConsole` and `apiDocs`, each from its own import. */
  pages?: readonly Feature[]
  /** `() => app.routes`, so that `/auth/admin/routes` can list the app's routes and guards too. */
  appRoutes?: () => Hono["routes"]
  /** Where Portcullis's own routes sit. The default is `/auth`. */
  prefix?: string
  /** The defaults are `DB`, `CACHE`, `AUTH_SECRET`, `EMAIL` and `RATE_LIMITER`. */
  bindings?: Partial<BindingNames>
  /** The clock, in milliseconds since 1970. For tests. */
  now?: () => number
}

const NOT_SETTINGS = [
  "rules",
  "filters",
  "realms",
  "roles",
  "hooks",
  "metadata",
  "userWritableMetadata",
  "features",
  "pages",
  "appRoutes",
  "prefix",
  "bindings",
  "now",
]

/** Throws for any mistake that shows before the environment is known. */
export function checkOptions(options: CoreOptions, features: readonly Feature[]): void {
  if (!features.every((feature) => typeof feature === "object" && typeof feature?.name === "string")) {
    throw misconfigured("features", "each is made by calling its function, as in totp(), and has a name")
  }
  refuseRepeats(
    "feature",
    features.map(({ name }) => name),
  )
  const groups = features.flatMap(({ settings }) => settings ?? [])
  const names = [...NOT_SETTINGS, ...[coreSettings, ...groups].flatMap((group) => group.names)]
  refuseRepeats("setting", names)
  const unknown = Object.keys(options).find((name) => !names.includes(name))
  if (unknown) throw misconfigured(unknown, "there is no such option")

  checkCoreOptions(options)
  for (const group of groups) group.read(options, {})
  compileRulebook(options, features, false)
  const { prefix, realms = [], roles, metadata, userWritableMetadata = [] } = options
  if (roles) checkRoleDefinitions(roles)
  for (const owner of [...features, options]) checkHooks(owner.hooks)
  if (metadata && typeof metadata["~standard"]?.validate !== "function")
    throw misconfigured("metadata", "must be a Standard Schema")
  if (!Array.isArray(userWritableMetadata))
    throw misconfigured("userWritableMetadata", "must be a list of field names")
  if (prefix !== undefined) checkPrefix("prefix", prefix)
  if (!realms.every((realm) => typeof realm?.authenticate === "function")) {
    throw misconfigured("realms", "each needs an authenticate function")
  }
}

/** Of two things with one name, one would be ignored without a word. */
export function refuseRepeats(kind: string, names: readonly string[]): void {
  if (new Set(names).size === names.length) return
  const repeated = names.find((name, position) => names.indexOf(name) !== position)
  throw misconfigured("features", `the ${kind} "${repeated}" is given twice`)
}
