import { assemble, type Portcullis } from "./assemble.ts"
import type { Feature, FeatureApi, FeatureOptions } from "./feature.ts"
import { leftOut } from "./left-out.ts"
import type { CoreOptions } from "./options.ts"
import type { CoreApi } from "./types/api.ts"
import type { Metadata } from "./types/register.ts"

export type { Portcullis } from "./assemble.ts"
export type { CoreOptions as PortcullisOptions } from "./options.ts"
export * from "./public.ts"
export type { CoreApi as ServerApi } from "./types/api.ts"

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
  const given = (options ?? {}) as CoreOptions
  return assemble(given, [leftOut(given)])
}
