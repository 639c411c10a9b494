import type { VNode } from "preact"
import { api } from "../../api/calls.ts"
import { Button } from "../../ui/button.tsx"
import { CurrentPassword, Form, NewPassword, type Values } from "../../ui/form.tsx"
import { Doorway } from "../../ui/layout.tsx"
import { signOut } from "../../viewer.ts"

export function MustChangePassword(): VNode {
  async function change({ currentPassword = "", newPassword = "" }: Values): Promise<void> {
    await api("POST /password", { body: { currentPassword, newPassword } })
    // This same address then shows its screen, or leads on to `next`.
    location.reload()
  }

  return (
    <Doorway
      title="Choose a new password"
      about="You need to replace your password before you go on."
      actions={
        <Button kind="quiet" onClick={signOut}>
          Sign out
        </Button>
      }
    >
      <Form submit="Change password" onSubmit={change}>
        <CurrentPassword label="Current password" name="currentPassword" />
        <NewPassword />
      </Form>
    </Doorway>
  )
}
