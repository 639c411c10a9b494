import type { AuthnHooks } from "./authn/hooks.ts"
import type { RequestContext } from "./context.ts"
import type { FilterHooks } from "./filters/hooks.ts"
import type { Endpoint } from "./http/endpoint.ts"
import type { Extension } from "./http/extension.ts"
import type { OptionsIn, SettingGroup } from "./settings/group.ts"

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
export interface Feature<Group extends SettingGroup = SettingGroup> extends AuthnHooks, FilterHooks {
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
  /** Runs with the cron job. Deletes dead rows, and says how many of each kind, for the log. */
  prune?(ctx: RequestContext): Promise<Record<string, number>>
  /** Content-Security-Policy directives that the console needs for this feature's sake. */
  pagePolicy?(ctx: RequestContext): Readonly<Record<string, string>> | undefined
}

/** The options that these features add to `portcullis()`. */
export type FeatureOptions<Features> = (
  Features extends Feature<infer Group>
    ? (options: OptionsIn<Group>) => void
    : never
) extends (options: infer Every) => void
  ? Every
  : never

/** The features of the instance that serves a request. */
export function featuresOf({ instance }: RequestContext): readonly Feature[] {
  return instance.features
}
