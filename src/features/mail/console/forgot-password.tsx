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

export function ForgotPassword(): VNode {
  const { sendsMail } = useInfo()
  const [sentTo, setSentTo] = useState<string | undefined>(undefined)

  async function ask({ email = "", ...added }: Values): Promise<void> {
    await publicApi("POST /password/forgot", { body: { ...added, email } })
    setSentTo(email)
  }

  if (!sendsMail)
    return <Finished title="Mail is not set up" about="Ask an administrator to set a new password for you." />
  if (sentTo) {
    const about = `If ${sentTo} belongs to an account, a link is on its way. It works once.`
    return <Finished title="Check your mail" about={about} />
  }
  return (
    <Doorway
      title="Reset your password"
      about="We will mail you a link to choose a new one."
      actions={<SignInLink />}
    >
      <EntryForm action="forgot-password" submit="Send the link" onSubmit={ask}>
        <Field label="E-mail" name="email" type="email" autocomplete="email" required />
      </EntryForm>
    </Doorway>
  )
}
