import type { VNode } from "preact"
import { useState } from "preact/hooks"
import {
  CurrentPassword,
  Doorway,
  Finished,
  Form,
  publicApi,
  SignInLink,
  useInfo,
  type Values,
} from "../../../console/kit.ts"

/** It waits for a click, because mail scanners open links too. */
export function VerifyEmail({ token }: { token: string }): VNode {
  const [isDone, setDone] = useState(false)
  const { requiresVerifiedEmail } = useInfo()

  async function confirm({ password }: Values): Promise<void> {
    const signIn = requiresVerifiedEmail ? { password, signIn: true, cookie: true } : {}
    await publicApi("POST /email/verify", { body: { token, ...signIn } })
    setDone(true)
  }

  if (isDone)
    return <Finished title="Your address is confirmed" about="Thank you. There is nothing more to do." />
  return (
    <Doorway
      title="Confirm your e-mail address"
      about={
        token
          ? "Go on only if the account named in the mail is yours."
          : "Open the link in your mail again to go on."
      }
      actions={<SignInLink />}
    >
      {token && (
        <Form submit="Confirm address" onSubmit={confirm}>
          {requiresVerifiedEmail && <CurrentPassword />}
        </Form>
      )}
    </Doorway>
  )
}
