import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { logIn, publicApi } from "../../api/calls.ts"
import { HOME } from "../../page.ts"
import { contributed } from "../../places.tsx"
import { Field, Form, NewPassword, type Values } from "../../ui/form.tsx"
import { Doorway } from "../../ui/layout.tsx"
import { Notice } from "../../ui/states.tsx"
import { useInfo } from "../../viewer.ts"
import { Finished, SignInLink } from "./finished.tsx"

/** Makes the first administrator or, with a link from `portcullis recover`, restores one. */
export function Setup({ token }: { token: string }): VNode {
  const info = useInfo()
  const { needsSetup } = info
  const [isDone, setDone] = useState(false)

  async function setUp({ username = "", password = "", email, token: typed }: Values): Promise<void> {
    await publicApi("POST /setup", {
      body: { token: typed ?? token, username, password, email: email || null },
    })
    // The token is spent, so if signing in takes more than this, the sign-in page is the way on.
    if (contributed("needsEntryForm").some((isNeeded) => isNeeded(info))) return setDone(true)
    await logIn({ username, password }).then(
      () => location.replace(HOME),
      () => setDone(true),
    )
  }

  if (isDone)
    return <Finished title="The administrator is ready" about="Sign in with the password you chose." />
  return (
    <Doorway
      title={needsSetup ? "Welcome to Portcullis" : "Recover an administrator"}
      about={needsSetup && "Create the first administrator. There is no default password."}
      actions={!needsSetup && <SignInLink />}
    >
      {!needsSetup && (
        <Notice tone="warn">
          Setup is done, so this takes a link from <code>portcullis recover</code>. An account that has this
          name is taken over: its password and e-mail are replaced, and its sessions, second factor and keys
          removed.
        </Notice>
      )}
      <Form submit={needsSetup ? "Create administrator" : "Recover access"} onSubmit={setUp}>
        {!token && (
          <Field
            label="Setup token"
            name="token"
            hint="It is in the link that was printed for you."
            code
            required
          />
        )}
        <Field label="Username" name="username" autocomplete="username" required />
        <Field label="E-mail (optional)" name="email" type="email" autocomplete="email" />
        <NewPassword label="Password" name="password" />
      </Form>
    </Doorway>
  )
}
