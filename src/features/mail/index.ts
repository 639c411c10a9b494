import * as z from "zod/mini"
import { extension, type Feature } from "../../kit/index.ts"
import { endpoints } from "./endpoints.ts"
import { MAIL_LIMITS } from "./limits.ts"
import { offerVerification } from "./links.ts"
import { mailerIfAny } from "./mailer.ts"
import { mailSettings } from "./settings.ts"

export type { Mail, SendMail } from "./message.ts"

/** Password reset and address verification, by mailed links. */
export function mail(): Feature<typeof mailSettings> {
  return {
    name: "mail",
    heading: "Reset and verification",
    settings: mailSettings,
    start: (ctx) => void mailerIfAny(ctx),
    endpoints,
    extensions: [
      extension({
        of: "getInfo",
        answer: () => ({ sendsMail: z.boolean() }),
        data: ({ ctx }) => ({ sendsMail: mailerIfAny(ctx) !== undefined }),
      }),
    ],
    throttleLimits: { mail: MAIL_LIMITS.mailsPerAccountPerHour },
    onNewAddress: offerVerification,
  }
}
