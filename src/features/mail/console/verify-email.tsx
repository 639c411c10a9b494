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
  const [needsPassword, setNeedsPassword] = useState(requiresVerifiedEmail)

  async function confirm({ password }: Values): Promise<void> {
    const signIn = requiresVerifiedEmail ? { signIn: true, cookie: true } : {}
    try {
      await publicApi("POST /email/verify", { body: { token, password, ownerOnly: true, ...signIn } })
      setDone(true)
    } catch (error) {
      const { fields } = error as { fields?: { path: string }[] }
      if (needsPassword || fields?.[0]?.path !== "password") throw error
      setNeedsPassword(true)
    }
  }

  if (isDone)
    return <Finished title="Your address is confirmed" about="Thank you. There is nothing more to do." />
  return (
    <Doorway
      title="Confirm your e-mail address"
      about={
        token
          ? "If you have no account here, close this page: someone else has given your address."
          : "Open the link in your mail again to go on."
      }
      actions={<SignInLink />}
    >
      {token && (
        <Form submit="Confirm address" onSubmit={confirm}>
          {needsPassword && <CurrentPassword />}
        </Form>
      )}
    </Doorway>
  )
}
