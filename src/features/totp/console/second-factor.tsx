import type { VNode } from "preact"
import { useState } from "preact/hooks"
import {
  api,
  Button,
  Card,
  CurrentCode,
  CurrentPassword,
  Facts,
  OnOff,
  openDialog,
  useViewer,
} from "../../../console/kit.ts"
import { Enrolment, RecoveryCodes } from "./enrolment.tsx"

export function SecondFactor(): VNode {
  const { totpEnabled, reload } = useViewer()
  const [isEnrolling, setEnrolling] = useState(false)
  const bothFactors = (
    <>
      <CurrentPassword />
      <CurrentCode />
    </>
  )

  function renewCodes(): void {
    openDialog({
      title: "Replace your recovery codes?",
      text: "The ones you have stop working.",
      submit: "Replace codes",
      content: bothFactors,
      async onSubmit({ password = "", code = "" }) {
        const { recoveryCodes } = await api("POST /totp/recovery-codes", { body: { password, code } })
        openDialog({ title: "Your recovery codes", content: <RecoveryCodes codes={recoveryCodes} /> })
      },
    })
  }

  function turnOff(): void {
    openDialog({
      title: "Turn the second factor off?",
      text: "Your password alone will let you in.",
      submit: "Turn off",
      danger: true,
      done: "Second factor turned off",
      content: bothFactors,
      onSubmit: ({ password = "", code = "" }) =>
        api("DELETE /totp", { body: { password, code } }).then(reload),
    })
  }

  return (
    <Card title="Second factor" about="A code from an authenticator app, asked for at each sign-in.">
      <Facts of={{ Status: <OnOff isOn={totpEnabled} /> }} />
      {isEnrolling ? (
        <Enrolment
          onDone={() => reload().then(() => setEnrolling(false))}
          onCancel={() => setEnrolling(false)}
        />
      ) : (
        <div class="actions">
          {totpEnabled ? (
            <>
              <Button onClick={renewCodes}>New recovery codes</Button>
              <Button kind="danger" onClick={turnOff}>
                Turn off
              </Button>
            </>
          ) : (
            <Button kind="primary" onClick={() => setEnrolling(true)}>
              Set up
            </Button>
          )}
        </div>
      )}
    </Card>
  )
}
