import * as z from "zod/mini"
import { extension, type Feature } from "../../kit/index.ts"
import { endpoints } from "./endpoints.ts"
import { MAIL_LIMITS } from "./limits.ts"
import { offerVerification } from "./links.ts"
import { mailerIfAny } from "./mailer.ts"
import { checkMailSettings, refuseUnverified, verifiedEmailExtensions } from "./require-verified.ts"
import { mailSettings } from "./settings.ts"

export { mailerIfAny } from "./mailer.ts"
export type { Mail, MailContent, MailDraft, MailPurpose, MailTemplates, SendMail } from "./message.ts"
export { linkTo, mailLink } from "./send-link.ts"

/** Password reset and address verification, by mailed links. */
export function mail(): Feature<typeof mailSettings> {
  return {
    name: "mail",
    heading: "Reset and verification",
    settings: mailSettings,
    start: checkMailSettings,
    endpoints,
    extensions: [
      extension({
        of: "getInfo",
        answer: () => ({ sendsMail: z.boolean() }),
        data: ({ ctx }) => ({ sendsMail: mailerIfAny(ctx) !== undefined }),
      }),
      ...verifiedEmailExtensions,
    ],
    throttleLimits: { mail: MAIL_LIMITS.mailsPerAccountPerHour },
    onPassword: refuseUnverified,
    onNewAddress: offerVerification,
  }
}
