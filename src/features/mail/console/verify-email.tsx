import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { Doorway, Finished, Form, publicApi, SignInLink } from "../../../console/kit.ts"

/** It waits for a click, because mail scanners open links too. */
export function VerifyEmail({ token }: { token: string }): VNode {
  const [isDone, setDone] = useState(false)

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
        <Form
          submit="Confirm address"
          onSubmit={() => publicApi("POST /email/verify", { body: { token } }).then(() => setDone(true))}
        />
      )}
    </Doorway>
  )
}
