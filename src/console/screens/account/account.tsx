import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { api } from "../../api/client.ts"
import { Button } from "../../ui/button.tsx"
import { openDialog } from "../../ui/dialog.tsx"
import { Choice, CurrentPassword, Field, NewPassword } from "../../ui/form.tsx"
import { Card, Facts, Screen } from "../../ui/layout.tsx"
import { toast } from "../../ui/toast.tsx"
import { Address, RoleNames } from "../../ui/values.tsx"
import { useInfo, useViewer } from "../../viewer.ts"
import { SessionTable } from "../sessions.tsx"
import { MyKeys } from "./api-keys.tsx"
import { SecondFactor } from "./second-factor.tsx"

export function Account(): VNode {
  const { totpEnabled } = useViewer()
  // Each of these ends other sessions, so the devices are read again.
  const [signOuts, setSignOuts] = useState(0)
  const refreshDevices = (): void => setSignOuts((last) => last + 1)

  function changePassword(): void {
    openDialog({
      title: "Change your password",
      text: "This signs you out on your other devices.",
      submit: "Change password",
      done: "Password changed",
      content: (
        <>
          <CurrentPassword label="Current password" name="currentPassword" />
          <NewPassword />
          <Choice
            label="Someone else may have been in my account"
            hint="Also ends your API keys, your links to outside issuers and this session."
            name="wasBreached"
          />
        </>
      ),
      async onSubmit({ wasBreached, ...passwords }) {
        await api.post("/password", { ...passwords, revoke: wasBreached ? ["keys", "links", "session"] : [] })
        if (wasBreached) location.reload()
        else refreshDevices()
      },
    })
  }

  function signOutOthers(): void {
    openDialog({
      title: "Sign out on your other devices?",
      text: "You stay signed in here.",
      submit: "Sign out",
      danger: true,
      done: "Signed out on other devices",
      onSubmit: () => api.delete("/sessions").then(refreshDevices),
    })
  }

  return (
    <Screen title="My account" actions={<Button onClick={changePassword}>Change password</Button>}>
      <div class="columns">
        <Profile />
        <SecondFactor />
      </div>
      <Card title="Devices" actions={<Button onClick={signOutOthers}>Sign out other devices</Button>}>
        <SessionTable key={`${signOuts} ${totpEnabled}`} path="/sessions" mayEnd />
      </Card>
      <MyKeys />
    </Screen>
  )
}

function Profile(): VNode {
  const { user, roles, emailVerified, reload } = useViewer()
  const { sendsMail } = useInfo()

  function editName(): void {
    openDialog({
      title: "Change your display name",
      submit: "Save",
      done: "Saved",
      content: (
        <Field label="Display name" name="displayName" initial={user.displayName} autocomplete="name" />
      ),
      onSubmit: ({ displayName }) => api.patch("/me", { displayName: displayName || null }).then(reload),
    })
  }

  function editEmail(): void {
    openDialog({
      title: "Change your e-mail address",
      text: "A new address starts out unverified.",
      submit: "Save",
      done: "Saved",
      content: (
        <>
          <Field label="E-mail" name="email" type="email" initial={user.email} autocomplete="email" />
          <CurrentPassword label="Current password" name="currentPassword" />
        </>
      ),
      onSubmit: ({ email, currentPassword }) =>
        api.patch("/me", { email: email || null, currentPassword }).then(reload),
    })
  }

  async function verify(): Promise<void> {
    await api.post("/email/verification")
    toast(`A link is on its way to ${user.email}`)
  }

  return (
    <Card title="Profile">
      <Facts
        of={{
          Username: user.username,
          "Display name": user.displayName,
          "E-mail": <Address email={user.email} isVerified={emailVerified} />,
          Roles: <RoleNames names={roles} most={20} />,
        }}
      />
      <div class="actions">
        <Button onClick={editName}>Change name</Button>
        <Button onClick={editEmail}>Change e-mail</Button>
        {sendsMail && user.email && !emailVerified && <Button onClick={verify}>Verify e-mail</Button>}
      </div>
    </Card>
  )
}
