import type { VNode } from "preact"
import { useLayoutEffect, useState } from "preact/hooks"
import { encode } from "uqr"
import {
  api,
  Button,
  CurrentPassword,
  Field,
  Form,
  Notice,
  Secret,
  useLeaveWarning,
  type Values,
} from "../../../console/kit.ts"

/** Three steps: the password, a first code from the app, and the recovery codes. */
export function Enrolment({ onDone, onCancel }: { onDone(): unknown; onCancel?(): void }): VNode {
  const [begun, setBegun] = useState<{ secret: string; uri: string } | undefined>(undefined)
  const [codes, setCodes] = useState<string[] | undefined>(undefined)
  const cancel = onCancel && <Button onClick={onCancel}>Cancel</Button>
  useLeaveWarning(codes !== undefined)
  useLayoutEffect(() => document.getElementsByName(begun ? "code" : "password")[0]?.focus(), [begun])

  async function confirm({ code = "" }: Values): Promise<void> {
    setCodes((await api("POST /totp/confirm", { body: { code } })).recoveryCodes)
  }

  if (codes) {
    return (
      <Form key="codes" submit="I have saved them" onSubmit={onDone}>
        <RecoveryCodes codes={codes} />
      </Form>
    )
  }
  if (begun) {
    return (
      <Form key="code" submit="Turn on" actions={cancel} onSubmit={confirm}>
        <p>Scan this with your authenticator app, or type the key into it.</p>
        <QrCode text={begun.uri} />
        <Secret text={begun.secret} />
        <Field
          label="Code"
          name="code"
          hint="The six digits that the app shows."
          autocomplete="one-time-code"
          code
          required
        />
      </Form>
    )
  }
  return (
    <Form
      submit="Continue"
      actions={cancel}
      onSubmit={async ({ password = "" }) => setBegun(await api("POST /totp", { body: { password } }))}
    >
      <CurrentPassword />
    </Form>
  )
}

export function RecoveryCodes({ codes }: { codes: string[] }): VNode {
  return (
    <>
      <Notice tone="warn">
        Keep these recovery codes somewhere safe. Each stands in for the app once, and they are not shown
        again.
      </Notice>
      <Secret text={codes.join("\n")} file="recovery-codes.txt" />
    </>
  )
}

function QrCode({ text }: { text: string }): VNode {
  const { data, size } = encode(text, { border: 4 })
  const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : "")))
  return (
    <svg class="qr" viewBox={`0 0 ${size} ${size}`} role="img" aria-label="QR code for an authenticator app">
      <path d={squares.join("")} />
    </svg>
  )
}
