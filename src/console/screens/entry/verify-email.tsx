import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { publicApi } from "../../api/client.ts"
import { Form } from "../../ui/form.tsx"
import { Doorway } from "../../ui/layout.tsx"
import { Finished, SignInLink } from "./finished.tsx"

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
          onSubmit={() => publicApi.post("/email/verify", { token }).then(() => setDone(true))}
        />
      )}
    </Doorway>
  )
}
