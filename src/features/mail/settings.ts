import { defineSettings, setting } from "../../kit/index.ts"
import type { SendMail } from "./message.ts"

export const mailSettings = defineSettings({
  /** Sends reset and verification mail, in place of Cloudflare's e-mail binding. */
  sendMail: setting.callback<SendMail>(),
  mailFrom: setting.sender.optional(),
  mailToLog: setting.flag,
  resetUrl: setting.pageUrl.optional(),
  verifyUrl: setting.pageUrl.optional(),
  resetLinkSeconds: setting.whole(setting.MINUTE, setting.DAY, setting.HOUR),
})
