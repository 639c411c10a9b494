import type { VNode } from "preact"
import { Button } from "../../ui/button.tsx"
import { Doorway } from "../../ui/layout.tsx"
import { signOut, useViewer } from "../../viewer.ts"
import { Enrolment } from "../account/enrolment.tsx"

export function MustEnrol(): VNode {
  return (
    <Doorway
      title="Set up a second factor"
      about="One of your roles requires it. You will need an authenticator app."
      actions={
        <Button kind="quiet" onClick={signOut}>
          Sign out
        </Button>
      }
    >
      <Enrolment onDone={useViewer().reload} />
    </Doorway>
  )
}
