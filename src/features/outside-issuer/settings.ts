import { badSetting, defineSettings, type RequestContext, setting, settingsOf } from "../../kit/index.ts"

export const outsideSettings = defineSettings({
  // Section: Outside issuer (docs/guides/outside-issuers.md)
  /** The issuer's exact `iss` claim. Set it together with the audience and the JWKS URL. */
  outsideIssuer: setting.optional(setting.text),
  /** The `aud` claim that the issuer's tokens must have. */
  outsideAudience: setting.optional(setting.text),
  /** Where the issuer publishes its public keys. */
  outsideJwksUrl: setting.optional(setting.webUrl),
  /** The `typ` that the issuer's tokens must have, such as `at+jwt`. This keeps ID tokens out. */
  outsideTokenType: setting.optional(setting.text),
  /** Treats every token from the issuer as having a second factor. */
  outsideTrustMfa: setting.flag,
})

export function checkOutsideSettings(ctx: RequestContext): void {
  const settings = settingsOf(ctx, outsideSettings)
  const needed = ["outsideIssuer", "outsideAudience", "outsideJwksUrl"] as const
  const missing = needed.find((name) => !settings[name])
  if (missing && needed.some((name) => settings[name])) {
    throw badSetting(missing, "is needed to accept an outside issuer")
  }
  if (settings.outsideIssuer === ctx.settings.tokenIssuer) {
    throw badSetting("outsideIssuer", "must differ from TOKEN_ISSUER")
  }
}
