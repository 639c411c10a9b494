// What an administrator can do to a user. Each calls `onDone` once it is stored.
import { api } from "../../api/client.ts"
import type { User } from "../../api/types.ts"
import { differ, refuseIfChanged } from "../../api/unchanged.ts"
import { openDialog } from "../../ui/dialog.tsx"
import { Choice, Field, NewPassword } from "../../ui/form.tsx"
import { pickedRoles, RolePicker } from "../../ui/role-picker.tsx"

type Done = () => void

export const userPath = ({ id }: { id: string }): string => `/admin/users/${encodeURIComponent(id)}`

export function editUser(user: User, onDone: Done): void {
  openDialog({
    title: "Edit user",
    submit: "Save",
    done: "Saved",
    content: (
      <>
        <Field label="Username" name="username" initial={user.username} required />
        <Field label="Display name" name="displayName" initial={user.displayName} />
        <Field label="E-mail" name="email" type="email" initial={user.email} />
        <Choice label="The address is verified" name="emailVerified" initial={user.emailVerified} />
      </>
    ),
    async onSubmit({ username, displayName, email, emailVerified }) {
      const typed = {
        username,
        displayName: displayName || null,
        email: email || null,
        emailVerified: Boolean(email && emailVerified),
      }
      const changes = Object.fromEntries(
        Object.entries(typed).filter(([field, value]) => differ(value, Reflect.get(user, field))),
      )
      if (Object.keys(changes).length === 0) return
      // Left unsaid, a new address would count as verified.
      if (changes.email) changes.emailVerified = typed.emailVerified
      const fields = [...Object.keys(changes), ...("emailVerified" in changes ? ["email"] : [])]
      const revision = await refuseIfChanged(userPath(user), user, fields, onDone)
      await api.patch(userPath(user), changes, revision).then(onDone)
    },
  })
}

export function changeRoles(user: User, onDone: Done): void {
  openDialog({
    title: `Roles of ${user.username}`,
    submit: "Save roles",
    done: "Roles saved",
    content: <RolePicker legend="Roles" initial={user.roles} />,
    async onSubmit(values) {
      const revision = await refuseIfChanged(userPath(user), user, ["roles"], onDone)
      await api.put(`${userPath(user)}/roles`, { roles: pickedRoles(values) }, revision).then(onDone)
    },
  })
}

export function setPassword(user: User, onDone: Done): void {
  openDialog({
    title: `Set a password for ${user.username}`,
    text: "This signs them out everywhere and revokes their API keys.",
    submit: "Set password",
    done: "Password set",
    content: <NewPassword name="password" />,
    async onSubmit(values) {
      const revision = await refuseIfChanged(userPath(user), user, ["username", "roles"], onDone)
      await api.patch(userPath(user), values, revision).then(onDone)
    },
  })
}

export function lockUser(user: User, onDone: Done): void {
  openDialog({
    title: `Lock ${user.username}?`,
    text: "They are signed out everywhere, and neither they nor their API keys get in until you unlock them.",
    submit: "Lock",
    danger: true,
    done: "Locked",
    onSubmit: () => api.patch(userPath(user), { status: "locked" }).then(onDone),
  })
}

export function signOutEverywhere(user: User, onDone: Done): void {
  openDialog({
    title: `Sign ${user.username} out everywhere?`,
    text: "Every session ends. They can sign in again.",
    submit: "Sign out everywhere",
    danger: true,
    done: "Signed out everywhere",
    onSubmit: () => api.delete(`${userPath(user)}/sessions`).then(onDone),
  })
}

export function resetSecondFactor(user: User, onDone: Done): void {
  openDialog({
    title: `Reset the second factor of ${user.username}?`,
    text: "Their sessions end, and their password alone lets them in again. Make sure that it is they who asked.",
    submit: "Reset",
    danger: true,
    done: "Second factor reset",
    onSubmit: () => api.delete(`${userPath(user)}/totp`).then(onDone),
  })
}

export function deleteUser(user: User, onDone: Done): void {
  openDialog({
    title: `Delete ${user.username}?`,
    text: "Their sessions and API keys go too. This cannot be undone.",
    submit: "Delete",
    danger: true,
    done: "User deleted",
    onSubmit: () => api.delete(userPath(user)).then(onDone),
  })
}
