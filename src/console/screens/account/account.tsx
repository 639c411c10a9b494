import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { api } from "../../api/calls.ts"
import { place } from "../../places.tsx"
import { Button } from "../../ui/button.tsx"
import { openDialog } from "../../ui/dialog.tsx"
import { Choice, CurrentPassword, Field, NewPassword } from "../../ui/form.tsx"
import { Card, Facts, Screen } from "../../ui/layout.tsx"
import { Address, RoleNames } from "../../ui/values.tsx"
import { useViewer } from "../../viewer.ts"
import { SessionTable } from "../sessions.tsx"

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
      async onSubmit({ wasBreached, currentPassword = "", newPassword = "" }) {
        await api("POST /password", {
          body: { currentPassword, newPassword, revoke: wasBreached ? ["keys", "links", "session"] : [] },
        })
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
      onSubmit: () => api("DELETE /sessions").then(refreshDevices),
    })
  }

  return (
    <Screen title="My account" actions={<Button onClick={changePassword}>Change password</Button>}>
      <div class="columns">
        <Profile />
        {place("accountCard", {})}
      </div>
      <Card title="Devices" actions={<Button onClick={signOutOthers}>Sign out other devices</Button>}>
        <SessionTable key={`${signOuts} ${totpEnabled}`} path="/sessions" mayEnd />
      </Card>
      {place("accountPanel", {})}
    </Screen>
  )
}

function Profile(): VNode {
  const { user, roles, emailVerified, reload } = useViewer()

  function editName(): void {
    openDialog({
      title: "Change your display name",
      submit: "Save",
      done: "Saved",
      content: (
        <Field label="Display name" name="displayName" initial={user.displayName} autocomplete="name" />
      ),
      onSubmit: ({ displayName }) =>
        api("PATCH /me", { body: { displayName: displayName || null } }).then(reload),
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
        api("PATCH /me", { body: { email: email || null, currentPassword } }).then(reload),
    })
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
        {place("profileAction", {})}
      </div>
    </Card>
  )
}
