import type { VNode } from "preact"
import { api, Button, type Contribution, link, toast, useInfo, useViewer } from "../../../console/kit.ts"
import { ForgotPassword } from "./forgot-password.tsx"
import { ResetPassword } from "./reset-password.tsx"
import { VerifyEmail } from "./verify-email.tsx"

function ForgotLink(): VNode | null {
  const { sendsMail, next } = useInfo()
  return sendsMail ? <a href={link("/forgot", { next })}>Forgot your password?</a> : null
}

function VerifyButton(): VNode | null {
  const { user, emailVerified } = useViewer()
  const { sendsMail } = useInfo()

  async function verify(): Promise<void> {
    await api("POST /email/verification")
    toast(`A link is on its way to ${user.email}`)
  }

  return sendsMail && user.email && !emailVerified ? <Button onClick={verify}>Verify e-mail</Button> : null
}

export default {
  feature: "mail",
  openScreens: { "/forgot": ForgotPassword, "/reset": ResetPassword, "/verify": VerifyEmail },
  signInLink: ForgotLink,
  profileAction: VerifyButton,
  healthFacts: (_, { sendsMail }) => ({ Mail: sendsMail ? "Set up" : "Not set up" }),
  auditActions: { email: "E-mail" },
} satisfies Contribution
