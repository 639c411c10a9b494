import type { VNode } from "preact"
import { useState } from "preact/hooks"
import {
  Doorway,
  EntryForm,
  Field,
  Finished,
  publicApi,
  SignInLink,
  useInfo,
  type Values,
} from "../../../console/kit.ts"

interface Props {
  title: string
  about: string
  action: string
  route: "POST /password/forgot" | "POST /email/resend"
}

export function ForgotPassword(): VNode {
  if (!useInfo().sendsMail)
    return <Finished title="Mail is not set up" about="Ask an administrator to set a new password for you." />
  return (
    <AskForLink
      title="Reset your password"
      about="We will mail you a link to choose a new one."
      action="forgot-password"
      route="POST /password/forgot"
    />
  )
}

export function ResendVerification(): VNode {
  return (
    <AskForLink
      title="Confirm your e-mail address"
      about="If it is still unconfirmed, we will mail you a new link."
      action="resend-verification"
      route="POST /email/resend"
    />
  )
}

function AskForLink({ title, about, action, route }: Props): VNode {
  const [sentTo, setSentTo] = useState<string | undefined>(undefined)

  async function ask({ email = "", ...added }: Values): Promise<void> {
    await publicApi(route, { body: { ...added, email } })
    setSentTo(email)
  }

  if (sentTo) {
    const sent = `If ${sentTo} belongs to an account, a link is on its way. It works once.`
    return <Finished title="Check your mail" about={sent} />
  }
  return (
    <Doorway title={title} about={about} actions={<SignInLink />}>
      <EntryForm action={action} submit="Send the link" onSubmit={ask}>
        <Field label="E-mail" name="email" type="email" autocomplete="email" required />
      </EntryForm>
    </Doorway>
  )
}
