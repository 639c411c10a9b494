import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { publicApi } from "../../api/client.ts"
import { Field, type Values } from "../../ui/form.tsx"
import { Doorway } from "../../ui/layout.tsx"
import { useInfo } from "../../viewer.ts"
import { Finished, SignInLink } from "./finished.tsx"
import { ChallengedForm } from "./turnstile.tsx"

export function ForgotPassword(): VNode {
  const { sendsMail } = useInfo()
  const [sentTo, setSentTo] = useState<string | undefined>(undefined)

  async function ask(values: Values): Promise<void> {
    await publicApi.post("/password/forgot", values)
    setSentTo(values.email)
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
      <ChallengedForm action="forgot-password" submit="Send the link" onSubmit={ask}>
        <Field label="E-mail" name="email" type="email" autocomplete="email" required />
      </ChallengedForm>
    </Doorway>
  )
}
