import { assemble, type Portcullis } from "./assemble.ts"
import { misconfigured } from "./errors.ts"
import type { Feature, FeatureOptions } from "./feature.ts"
import type { CoreOptions } from "./options.ts"

export type { CoreOptions as PortcullisOptions } from "./options.ts"
export * from "./public.ts"

/** Variables that turn a protection on, with the feature that reads each. Ignoring one would drop it unnoticed. */
const PROTECTIONS = { TURNSTILE_SECRET: "turnstile" }

const leftOut: Feature = {
  name: "core",
  start({ env, instance }) {
    for (const [variable, feature] of Object.entries(PROTECTIONS)) {
      if (env[variable] && !instance.features.some(({ name }) => name === feature)) {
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
export function portcullis<const Features extends readonly Feature[] = []>(
  options?: CoreOptions & { features?: Features } & FeatureOptions<Features[number]>,
): Portcullis {
  return assemble(options ?? {}, [leftOut])
}
