import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { publicApi } from "../../api/calls.ts"
import { contributed } from "../../places.tsx"
import { Field, NewPassword } from "../../ui/form.tsx"
import { Doorway } from "../../ui/layout.tsx"
import { useInfo } from "../../viewer.ts"
import { EntryForm } from "./entry-form.tsx"
import { Finished, SignInLink } from "./finished.tsx"

export function Register(): VNode {
  const info = useInfo()
  const [isDone, setDone] = useState(false)

  if (!info.registrationOpen)
    return <Finished title="Registration is closed" about="Ask an administrator for an account." />
  if (isDone) {
    const [duty] = contributed("afterRegistering").flatMap((tell) => tell(info) ?? [])
    return <Finished title="Your account is ready" about="Sign in with the password you chose." {...duty} />
  }
  return (
    <Doorway title="Create an account" actions={<SignInLink />}>
      <EntryForm
        action="register"
        submit="Create account"
        onSubmit={({ username, email = "", password = "", ...added }) =>
          publicApi("POST /register", {
            body: { ...added, username: username || undefined, email, password },
          }).then(() => setDone(true))
        }
      >
        <Field
          label="Username"
          name="username"
          autocomplete="username"
          hint="Optional. You can sign in with your address."
        />
        <Field label="E-mail" name="email" type="email" autocomplete="email" required />
        <NewPassword label="Password" name="password" />
      </EntryForm>
    </Doorway>
  )
}
