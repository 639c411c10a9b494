import { defineSettings, setting } from "../../kit/index.ts"
import type { SendMail } from "./message.ts"

export const mailSettings = defineSettings({
  // Section: Mail (docs/guides/mail.md)
  /** Sends reset and verification mail, in place of Cloudflare's e-mail binding. */
  sendMail: setting.callback<SendMail>(),
  /** The sender, such as `Shop <accounts@example.com>`. Setting it sends mail through the `EMAIL` binding. */
  mailFrom: setting.optional(setting.sender),
  /** Prints links in the log instead of mailing them. `npm start` sets it. Never set it in production. */
  mailToLog: setting.flag,
  /** The page that a reset link opens, with `#token=…` added. Without it, the link opens the console. */
  resetUrl: setting.optional(setting.pageUrl),
  /** The page that a verification link opens, with `#token=…` added. Without it, the link opens the console. */
  verifyUrl: setting.optional(setting.pageUrl),
  /** How long a reset link lasts. */
  resetLinkSeconds: setting.whole(setting.MINUTE, setting.DAY, setting.HOUR),
})
