import { assemble, type Portcullis } from "./assemble.ts"
import { misconfigured } from "./errors.ts"
import type { Feature, FeatureApi, FeatureOptions } from "./feature.ts"
import type { CoreOptions } from "./options.ts"
import { isTurnedOn } from "./settings/group.ts"
import type { CoreApi } from "./types/api.ts"
import type { Metadata } from "./types/register.ts"

export type { Portcullis } from "./assemble.ts"
export type { CoreOptions as PortcullisOptions } from "./options.ts"
export * from "./public.ts"
export type { CoreApi as ServerApi } from "./types/api.ts"

/** Variables that turn a protection on, with the feature that reads each. Ignoring one would drop it unnoticed. */
const PROTECTIONS = { TURNSTILE_SECRET: "turnstile", REQUIRE_VERIFIED_EMAIL: "mail" }

const leftOut: Feature = {
  name: "core",
  // So that `start` runs again when one is set while an isolate lives.
  settings: { names: [], variables: Object.keys(PROTECTIONS), read: () => ({}) },
  start({ env, instance }) {
    for (const [variable, feature] of Object.entries(PROTECTIONS)) {
      if (isTurnedOn(env[variable]) && !instance.features.some(({ name }) => name === feature)) {
        throw misconfigured(variable, `needs ${feature}() among the features`)
      }
    }
  },
}

/**
 * `portcullis()` with only sign-in, sessions, users, roles, rules and audit. `features` adds any of the rest.
 *
 * @example
 * import { portcullis } from "portcullis/core"
 * import { apiKeys, totp } from "portcullis/features"
 * const auth = portcullis({ rules: [["/**", "authc"]], features: [totp(), apiKeys()] })
 */
export function portcullis<const Features extends readonly Feature[] = readonly Feature[], Fields = Metadata>(
  options?: CoreOptions<Fields> & { features?: Features } & FeatureOptions<Features[number]>,
): Portcullis<CoreApi<Fields> & FeatureApi<Features[number]>> {
  return assemble((options ?? {}) as CoreOptions, [leftOut])
}
