import { log } from "../log.ts"
import { type Env, misconfigured, type Settings } from "../settings.ts"

export interface Mail {
  kind: "reset" | "verify"
  to: string
  username: string
  subject: string
  /** Plain text that contains `link`. */
  text: string
  link: string
}

export type SendMail = (mail: Mail, env: Env) => void | Promise<void>

/** The app's function, else Cloudflare's e-mail binding, else the log if a setting asks for that. */
export function chooseMailer(
  { mailFrom, mailToLog, publicUrl }: Settings,
  supplied: SendMail | undefined,
  binding: { name: string; value: SendEmail | undefined },
): SendMail | undefined {
  if (supplied && !publicUrl) throw misconfigured("PUBLIC_URL (publicUrl)", "is needed for the links in mail")
  if (supplied) return supplied
  if (mailFrom) {
    const { name, value: email } = binding
    if (!email?.send) throw misconfigured(name, "MAIL_FROM is set, so this must be a send_email binding")
    return async ({ to, subject, text }) => {
      await email.send({ from: mailFrom, to, subject, text })
    }
  }
  return mailToLog ? ({ to, subject, link }) => log("info", "mail", { to, subject, link }) : undefined
}
