import type { AuthnHooks } from "./authn/hooks.ts"
import type { AuthzHooks } from "./authz/authorization-info.ts"
import type { CacheHooks } from "./cache/hooks.ts"
import type { RequestContext } from "./context.ts"
import type { FilterHooks } from "./filters/hooks.ts"
import type { Endpoint } from "./http/endpoint.ts"
import type { Extension } from "./http/extension.ts"
import type { Instance, Meter } from "./instance.ts"
import type { OptionsIn, SettingGroup } from "./settings/group.ts"
import type { CallEndpoint } from "./types/api.ts"
import type { Hooks } from "./types/hooks.ts"

/**
 * One capability, as a value for `portcullis({ features })`. Every member but `name` is optional.
 * The built-in features are written with this interface and `portcullis/kit`, and nothing else.
 *
 * @example
 * export function motto(): Feature {
 *   const getMotto = endpoint({
 *     method: "GET",
 *     path: "/motto",
 *     id: "getMotto",
 *     summary: "Our motto",
 *     access: "known",
 *     answer: () => z.string(),
 *     handle: ({ subject }) => `Fail closed, ${subject.username}.`,
 *   })
 *   return { name: "motto", endpoints: [getMotto] }
 * }
 */
export interface Feature<Group extends SettingGroup = SettingGroup, Api extends object = object>
  extends AuthnHooks,
    AuthzHooks,
    CacheHooks,
    FilterHooks {
  /** No two features of an app may share it. */
  readonly name: string
  /** From `defineSettings`. Read them with `settingsOf`. */
  readonly settings?: Group
  /** Runs before an instance serves its first request. Throw `misconfigured` to stop the service. */
  start?(ctx: RequestContext): void
  readonly endpoints?: readonly Endpoint[]
  /** What the OpenAPI document lists the endpoints under. The default is `name`. */
  readonly heading?: string
  /** Additions to the endpoints of the core, or of other features. */
  readonly extensions?: readonly Extension[]
  /** Its functions for `auth.api(env)`, under names that nothing else has. They may join a group, such as `users`. */
  api?(call: CallEndpoint): Api
  /** As the app's `hooks`, and run before those. */
  readonly hooks?: Hooks
  /** Runs with the cron job. Deletes dead rows, and says how many of each kind, for the log. */
  prune?(ctx: RequestContext): Promise<Record<string, number>>
  /** Gives what makes a meter for each request, if its cost in storage is to be measured. */
  meter?(instance: Instance): (() => Meter) | undefined
  /** Screens for the console's menu. */
  readonly screens?: readonly FeatureScreen[]
  /** Content-Security-Policy directives that the console needs for this feature's sake. */
  pagePolicy?(ctx: RequestContext): Readonly<Record<string, string>> | undefined
}

/** A screen whose code the feature serves itself. Anyone who opens the console's page can read these four values. */
export interface FeatureScreen {
  /** Under the console's address: one segment of lower-case letters, digits and hyphens, such as `/motto`. */
  readonly path: string
  readonly title: string
  /** The permission without which it is hidden. The endpoints that it calls must still guard themselves. */
  readonly needs?: string
  /**
   * The `path` of one of the feature's GET endpoints, which answers with an ES module. Its default export is called
   * as `(element, client, { prefix })`, with a signed-in `portcullis/client`, and may return a function that cleans up.
   */
  readonly script: string
}

/** The options that these features add to `portcullis()`. */
export type FeatureOptions<Features> = AllOf<Features extends Feature<infer Group> ? OptionsIn<Group> : never>

/** The functions that these features add to `auth.api(env)`. */
export type FeatureApi<Features> = AllOf<Features extends Feature<SettingGroup, infer Api> ? Api : never>

type AllOf<Union> = (Union extends unknown ? (each: Union) => void : never) extends (
  every: infer Every,
) => void
  ? Every
  : never

/** The features of the instance that serves a request. */
export function featuresOf({ instance }: RequestContext): readonly Feature[] {
  return instance.features
}
