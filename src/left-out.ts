import { invalidField, misconfigured } from "./errors.ts"
import type { Feature } from "./feature.ts"
import type { CoreOptions } from "./options.ts"
import { isTurnedOn } from "./settings/group.ts"

/** Variables that turn a protection on, with the feature that reads each. Ignoring one would drop it unnoticed. */
const PROTECTIONS = { TURNSTILE_SECRET: "turnstile", REQUIRE_VERIFIED_EMAIL: "mail" }

const needs = (feature: string): string => `needs ${feature}() among the features`

/** For `portcullis/core`: refuses whatever counts on a feature that the app has left out. */
export function leftOut({ features = [], realms = [], roles = {} }: CoreOptions): Feature {
  const has = (feature: string): boolean => features.some((listed) => listed?.name === feature)
  // Where nobody can show a second factor, asking for one shuts out the administrators too, for good.
  const hasNoSecondFactor = !has("totp") && !has("outsideIssuer") && realms.length === 0
  return {
    name: "core",
    // So that `start` runs again when one is set while an isolate lives.
    settings: { names: [], variables: Object.keys(PROTECTIONS), read: () => ({}) },
    start({ env, settings }) {
      for (const [variable, feature] of Object.entries(PROTECTIONS)) {
        if (isTurnedOn(env[variable]) && !has(feature)) throw misconfigured(variable, needs(feature))
      }
      if (!hasNoSecondFactor) return
      if (settings.requireMfa) throw misconfigured("REQUIRE_MFA", needs("totp"))
      if (Object.values(roles).some((role) => role.requiresMfa))
        throw misconfigured("requiresMfa", needs("totp"))
    },
    hooks: {
      beforeRoleChange({ before, after }) {
        if (hasNoSecondFactor && after?.requiresMfa && !before?.requiresMfa)
          throw invalidField("requiresMfa", needs("totp"))
      },
    },
  }
}
