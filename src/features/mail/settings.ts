import * as z from "zod/mini"
import { defineSettings, setting } from "../../kit/index.ts"
import type { MailTemplates, SendMail } from "./message.ts"

const templates = (): z.core.$ZodType<MailTemplates, MailTemplates> =>
  z.custom<MailTemplates>(
    (given) =>
      typeof given === "object" &&
      Object.entries(given ?? {}).every(
        ([purpose, template]) =>
          ["reset", "verify", "invite"].includes(purpose) &&
          ["function", "undefined"].includes(typeof template),
      ),
    "must hold functions named reset, verify or invite",
  )

export const mailSettings = defineSettings({
  // Section: Mail (docs/guides/mail.md)
  /** Sends mail, in place of Cloudflare's e-mail binding. */
  sendMail: setting.callback<SendMail>(),
  /** Functions, named `reset`, `verify` or `invite`, that replace a mail's subject, text or HTML. */
  mailTemplates: { ...setting.optional(templates), isCodeOnly: true },
  /** The sender, such as `Shop <accounts@example.com>`. Setting it sends mail through the `EMAIL` binding. */
  mailFrom: setting.optional(setting.sender),
  /** Prints links in the log instead of mailing them. `npm start` sets it. Never set it in production. */
  mailToLog: setting.flag,
  /** The page that a reset link opens, with `#token=…` added. Without it, the link opens the console. */
  resetUrl: setting.optional(setting.pageUrl),
  /** The page that a verification link opens, with `#token=…` added. Without it, the link opens the console. */
  verifyUrl: setting.optional(setting.pageUrl),
  /** Refuses the password of a user whose address is unverified, unless they hold `*`. It needs mail to be set up. */
  requireVerifiedEmail: setting.flag,
  /** How long a reset link lasts. */
  resetLinkSeconds: setting.whole(setting.MINUTE, setting.DAY, setting.HOUR),
})
