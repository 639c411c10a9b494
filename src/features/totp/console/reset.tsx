import type { VNode } from "preact"
import { api, Button, openDialog, type UserProps } from "../../../console/kit.ts"

export function ResetSecondFactor({ user, onChange }: UserProps): VNode | null {
  function reset(): void {
    openDialog({
      title: `Reset the second factor of ${user.username}?`,
      text: "Their sessions end, and their password alone lets them in again. Make sure that it is they who asked.",
      submit: "Reset",
      danger: true,
      done: "Second factor reset",
      onSubmit: () => api("DELETE /admin/users/{id}/totp", { params: user }).then(onChange),
    })
  }

  return user.totpEnabled ? <Button onClick={reset}>Reset second factor</Button> : null
}
