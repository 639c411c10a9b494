import type { Env } from "../../kit/index.ts"

export type MailPurpose = "reset" | "verify" | "invite"

export interface Mail {
  /** What the link does: `reset` has the user choose a password, so an invitation is of that kind too. */
  kind: "reset" | "verify"
  /** Why it is sent. Always given. */
  purpose?: MailPurpose
  to: string
  username: string
  subject: string
  /** Plain text that contains `link`. */
  text: string
  /** The same as HTML. Always given. */
  html?: string
  link: string
}

export type SendMail = (mail: Mail, env: Env) => void | Promise<void>

/** What a template is given: the mail as Portcullis would send it. */
export interface MailDraft extends Required<Mail> {
  displayName: string | null
  /** How long the link lasts. */
  expiresInSeconds: number
}

/** What is left out stays as it was, except that new `text` brings HTML made from it. */
export interface MailContent {
  subject?: string
  text?: string
  /** Sent as it is, so escape what users wrote. The `html` tag of `hono/html` does. */
  html?: string | Promise<string>
}

export type MailTemplates = {
  readonly [Purpose in MailPurpose]?: (draft: MailDraft, env: Env) => MailContent | Promise<MailContent>
}
