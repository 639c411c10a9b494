import { defineSettings, setting } from "../../kit/index.ts"

export const invitationSettings = defineSettings({
  // Section: Invitations (docs/guides/invitations.md)
  /** The page that an invitation's link opens, with `#token=…` added. Without it, the link opens the console. */
  inviteUrl: setting.optional(setting.pageUrl),
  /** How long an invitation lasts. */
  inviteLinkSeconds: setting.whole(setting.MINUTE, 30 * setting.DAY, 7 * setting.DAY),
})
