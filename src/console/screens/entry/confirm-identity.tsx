import type { VNode } from "preact"
import { useLayoutEffect, useState } from "preact/hooks"
import { useLocation } from "preact-iso/router"
import { api, hasCode, logIn } from "../../api/calls.ts"
import { handlers } from "../../api/connection.ts"
import { Modal } from "../../ui/dialog.tsx"
import { Choice, CurrentCode, CurrentPassword, type FormProps, type Values } from "../../ui/form.tsx"
import { useViewer } from "../../viewer.ts"
import { EntryForm } from "./entry-form.tsx"

interface Question {
  /** Undefined if the present session's choice could not be read. */
  rememberMe: boolean | undefined
  answer(isConfirmed: boolean): void
}

/** Asks for the password, over whatever is open, when a call takes a recent sign-in. */
export function ConfirmIdentity(): VNode | null {
  const { mustEnrol } = useViewer()
  const [question, setQuestion] = useState<Question | undefined>(undefined)

  useLayoutEffect(() => {
    let asking: Promise<boolean> | undefined
    async function ask(): Promise<boolean> {
      // Someone who must enrol may not list their sessions.
      const rememberMe = mustEnrol ? undefined : await isRemembered().catch(() => undefined)
      const isConfirmed = await new Promise<boolean>((answer) => setQuestion({ rememberMe, answer }))
      setQuestion(undefined)
      asking = undefined
      return isConfirmed
    }
    // Calls that are refused together share one dialog.
    handlers.confirmIdentity = () => (asking ??= ask())
    return () => {
      handlers.confirmIdentity = undefined
    }
  }, [mustEnrol])
  useLayoutEffect(() => question?.answer(false), [useLocation().path])

  return question ? <Prompt {...question} /> : null
}

function Prompt({ rememberMe, answer }: Question): VNode {
  const { user, totpEnabled } = useViewer()
  const [needsCode, setNeedsCode] = useState(totpEnabled)

  async function confirm({ password = "", ...values }: Values): Promise<void> {
    try {
      await logIn({
        ...values,
        username: user.username,
        password,
        rememberMe: rememberMe ?? Boolean(values.rememberMe),
      })
    } catch (error) {
      if (hasCode(error, "mfa_required")) setNeedsCode(true)
      throw error
    }
    answer(true)
  }

  return (
    <Modal
      title="Confirm that it is you"
      text="This needs a recent sign-in. What you have entered is kept."
      submit="Confirm"
      Form={LoginForm}
      onSubmit={confirm}
      onClose={() => answer(false)}
      content={
        <>
          <CurrentPassword />
          {needsCode && <CurrentCode />}
          {rememberMe === undefined && <Choice label="Remember me on this device" name="rememberMe" />}
        </>
      }
    />
  )
}

function LoginForm(props: FormProps): VNode {
  return <EntryForm action="login" {...props} />
}

/** The new session replaces the present one, and should last as long. */
async function isRemembered(page = 1): Promise<boolean | undefined> {
  const { items, total, size } = await api("GET /sessions", { query: { page, size: 100 } })
  const present = items.find(({ current }) => current)
  return present || page * size >= total ? present?.rememberMe : isRemembered(page + 1)
}
