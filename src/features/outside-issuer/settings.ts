import { badSetting, defineSettings, type RequestContext, setting, settingsOf } from "../../kit/index.ts"

export const outsideSettings = defineSettings({
  outsideIssuer: setting.text.optional(),
  outsideAudience: setting.text.optional(),
  outsideJwksUrl: setting.webUrl.optional(),
  outsideTokenType: setting.text.optional(),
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
