import * as z from "zod/mini"
import { defineSettings, setting } from "../../kit/index.ts"
import type { SendMail } from "./message.ts"

export const mailSettings = defineSettings({
  /** Sends reset and verification mail, in place of Cloudflare's e-mail binding. */
  sendMail: setting.callback<SendMail>(),
  mailFrom: z.optional(setting.sender()),
  mailToLog: setting.flag,
  resetUrl: z.optional(setting.pageUrl),
  verifyUrl: z.optional(setting.pageUrl),
  resetLinkSeconds: setting.whole(setting.MINUTE, setting.DAY, setting.HOUR),
})
