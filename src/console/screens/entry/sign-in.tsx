import type { ComponentChildren, VNode } from "preact"
import { useLayoutEffect, useState } from "preact/hooks"
import { hasCode, logIn } from "../../api/calls.ts"
import { link } from "../../page.ts"
import { place } from "../../places.tsx"
import { Choice, CurrentCode, CurrentPassword, Field, type Values } from "../../ui/form.tsx"
import { Doorway } from "../../ui/layout.tsx"
import { Notice } from "../../ui/states.tsx"
import { useInfo } from "../../viewer.ts"
import { EntryForm } from "./entry-form.tsx"
import { forgetReturn } from "./round-trip.ts"

export function SignIn({ username, notice }: { username?: string; notice?: ComponentChildren }): VNode {
  const { next, registrationOpen } = useInfo()
  // An app's own HTML form lands here when its sign-in fails.
  const hasFailed = new URLSearchParams(location.search).has("error")
  const [needsCode, setNeedsCode] = useState(false)

  useLayoutEffect(() => {
    const first = needsCode ? "code" : username ? "password" : "username"
    document.getElementsByName(first)[0]?.focus()
  }, [needsCode])

  async function signIn({ username = "", password = "", rememberMe, ...added }: Values): Promise<void> {
    try {
      await logIn({ ...added, username, password, rememberMe: Boolean(rememberMe) })
    } catch (error) {
      if (needsCode || !hasCode(error, "mfa_required")) throw error
      return setNeedsCode(true)
    }
    forgetReturn()
    // With a session, this same address shows its screen or leads on to `next`.
    location.reload()
  }

  return (
    <Doorway
      title="Sign in"
      about={next && `to continue to ${new URL(next).host}`}
      actions={[
        place("signInLink", {}),
        registrationOpen && <a href={link("/register", { next })}>Create an account</a>,
      ]}
    >
      {notice && <Notice tone="warn">{notice}</Notice>}
      {!notice && hasFailed && <Notice tone="warn">That sign-in did not work. Try again here.</Notice>}
      <EntryForm action="login" submit="Sign in" onSubmit={signIn}>
        <Field
          label="Username or e-mail"
          name="username"
          initial={username}
          autocomplete="username"
          required
        />
        <CurrentPassword />
        {needsCode && <CurrentCode />}
        <Choice label="Remember me on this device" name="rememberMe" />
      </EntryForm>
    </Doorway>
  )
}
