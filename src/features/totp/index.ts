import type { Feature } from "../../kit/index.ts"
import { api, type TotpApi } from "./api.ts"
import { checkSecondFactor } from "./codes.ts"
import { endpoints } from "./endpoints.ts"
import { TOTP_LIMITS } from "./limits.ts"
import { totpSettings } from "./settings.ts"

/** A second factor: codes from an authenticator app, and recovery codes. */
export function totp(): Feature<typeof totpSettings, TotpApi> {
  return {
    name: "totp",
    heading: "Second factor",
    api,
    settings: totpSettings,
    endpoints,
    throttleLimits: { code: TOTP_LIMITS.codeAttempts },
    signInStep: async (ctx, { user, code }) =>
      user.totpEnabled ? { mfa: true, statements: await checkSecondFactor(ctx, user, code) } : undefined,
  }
}
