import type { Env } from "../../kit/index.ts"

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
