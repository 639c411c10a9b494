import * as z from "zod/mini"
import { badSetting, defineSettings, type RequestContext, setting, settingsOf } from "../../kit/index.ts"

export const outsideSettings = defineSettings({
  outsideIssuer: z.optional(setting.text),
  outsideAudience: z.optional(setting.text),
  outsideJwksUrl: z.optional(setting.webUrl),
  outsideTokenType: z.optional(setting.text),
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
