import type { VNode } from "preact"
import { api, Button, type Contribution, link, toast, useInfo, useViewer } from "../../../console/kit.ts"
import { ForgotPassword, ResendVerification } from "./ask-for-link.tsx"
import { ResetPassword } from "./reset-password.tsx"
import { VerifyEmail } from "./verify-email.tsx"

function MailLinks(): VNode {
  const { sendsMail, requiresVerifiedEmail, next } = useInfo()
  return (
    <>
      {sendsMail && <a href={link("/forgot", { next })}>Forgot your password?</a>}
      {requiresVerifiedEmail && <a href={link("/resend", { next })}>No confirmation mail?</a>}
    </>
  )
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
  openScreens: {
    "/forgot": ForgotPassword,
    "/reset": ResetPassword,
    "/verify": VerifyEmail,
    "/resend": ResendVerification,
  },
  signInLink: MailLinks,
  afterRegistering: ({ requiresVerifiedEmail }) =>
    requiresVerifiedEmail
      ? { title: "Check your mail", about: "Open the link that we sent you, and then sign in." }
      : undefined,
  profileAction: VerifyButton,
  healthFacts: (_, { sendsMail }) => ({ Mail: sendsMail ? "Set up" : "Not set up" }),
  auditActions: { email: "E-mail" },
} satisfies Contribution
