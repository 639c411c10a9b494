import type { VNode } from "preact"
import { place } from "../../places.tsx"
import { Button } from "../../ui/button.tsx"
import { Doorway } from "../../ui/layout.tsx"
import { Notice } from "../../ui/states.tsx"
import { signOut, useViewer } from "../../viewer.ts"

export function MustEnrol(): VNode {
  const ways = place("enrolment", { onDone: useViewer().reload })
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
      {ways.length > 0 ? (
        ways
      ) : (
        <Notice tone="bad">This service offers no second factor. Ask an administrator.</Notice>
      )}
    </Doorway>
  )
}
