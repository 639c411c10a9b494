import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { Doorway, Finished, Form, link, NewPassword, publicApi, type Values } from "../../../console/kit.ts"

export function ResetPassword({ token }: { token: string }): VNode {
  const [isDone, setDone] = useState(false)

  async function reset({ newPassword = "" }: Values): Promise<void> {
    await publicApi("POST /password/reset", { body: { token, newPassword } })
    setDone(true)
  }

  if (isDone) return <Finished title="Your password is changed" about="Sign in with the new one." />
  return (
    <Doorway
      title="Choose a new password"
      about={
        token
          ? "This signs you out everywhere and revokes your API keys."
          : "Open the link in your mail again to go on."
      }
      actions={<a href={link("/forgot")}>Ask for a new link</a>}
    >
      {token && (
        <Form submit="Change password" onSubmit={reset}>
          <NewPassword />
        </Form>
      )}
    </Doorway>
  )
}
