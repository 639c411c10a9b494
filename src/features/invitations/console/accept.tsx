import type { VNode } from "preact"
import { useState } from "preact/hooks"
import {
  Doorway,
  Field,
  Finished,
  Form,
  Loaded,
  NewPassword,
  publicApi,
  useLoad,
  type Values,
} from "../../../console/kit.ts"

export function AcceptInvitation({ token }: { token: string }): VNode {
  if (!token)
    return (
      <Finished title="Accept your invitation" about="Open the link that you were sent again to go on." />
    )
  return <ChoosePassword token={token} />
}

function ChoosePassword({ token }: { token: string }): VNode {
  const invited = useLoad(() => publicApi("POST /invite/check", { body: { token } }))
  const [isDone, setDone] = useState(false)

  async function accept({ password = "", displayName }: Values): Promise<void> {
    await publicApi("POST /invite/accept", {
      body: { token, password, displayName: displayName || undefined, signIn: true, cookie: true },
    })
    setDone(true)
  }

  if (invited.error) return <Finished title="This link does not work" about={invited.error.message} />
  return (
    <Loaded load={invited}>
      {({ username, displayName }) =>
        isDone ? (
          <Finished title="Your account is ready" about={`Your username is ${username}.`} />
        ) : (
          <Doorway title="Accept your invitation" about={`Choose a password for ${username}.`}>
            <Form submit="Create account" onSubmit={accept}>
              {/* So that a password manager saves the two together. */}
              <input hidden readOnly autocomplete="username" value={username} />
              <Field
                label="Your name (optional)"
                name="displayName"
                initial={displayName}
                autocomplete="name"
              />
              <NewPassword label="Password" name="password" />
            </Form>
          </Doorway>
        )
      }
    </Loaded>
  )
}
