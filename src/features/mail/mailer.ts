import {
  badSetting,
  log,
  misconfigured,
  PortcullisError,
  type RequestContext,
  settingsOf,
} from "../../kit/index.ts"
import type { SendMail } from "./message.ts"
import { mailSettings } from "./settings.ts"

/** The app's function, else Cloudflare's e-mail binding, else the log if a setting asks for that. */
export function mailerIfAny(ctx: RequestContext): SendMail | undefined {
  const { sendMail, mailFrom, mailToLog } = settingsOf(ctx, mailSettings)
  if ((sendMail || mailFrom || mailToLog) && !ctx.settings.publicUrl) {
    throw badSetting("publicUrl", "is needed for the links in mail")
  }
  if (sendMail) return sendMail
  if (mailFrom) {
    const name = ctx.instance.bindingNames.email
    const email = ctx.env[name] as SendEmail | undefined
    if (!email?.send) throw misconfigured(name, "MAIL_FROM is set, so this must be a send_email binding")
    return async ({ to, subject, text, html }) => {
      await email.send({ from: mailFrom, to, subject, text, html })
    }
  }
  return mailToLog ? ({ to, subject, link }) => log("info", "mail", { to, subject, link }) : undefined
}

export function mailerOf(ctx: RequestContext): SendMail {
  const sendMail = mailerIfAny(ctx)
  if (!sendMail) throw new PortcullisError("forbidden", "This service sends no mail. Ask an administrator.")
  return sendMail
}
