// What an administrator can do to a user. Each calls `onDone` once it is stored.

import type { VNode } from "preact"
import type { UserWithRoles as User } from "../../../generated/api.ts"
import { api, exchange } from "../../api/calls.ts"
import type { Input } from "../../api/routes.ts"
import { differ, refuseIfChanged } from "../../api/unchanged.ts"
import { openDialog } from "../../ui/dialog.tsx"
import { Choice, Field, NewPassword } from "../../ui/form.tsx"
import { pickedRoles, RolePicker } from "../../ui/role-picker.tsx"

type Done = () => void
type Changes = NonNullable<Input<"PATCH /admin/users/{id}">["body"]>

export async function refuseIfStale(
  user: User,
  fields: string[],
  onStale: Done,
): Promise<string | undefined> {
  return refuseIfChanged(await exchange("GET /admin/users/{id}", { params: user }), user, fields, onStale)
}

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
      const typed: Changes = {
        username,
        displayName: displayName || null,
        email: email || null,
        emailVerified: Boolean(email && emailVerified),
      }
      const changes: Changes = Object.fromEntries(
        Object.entries(typed).filter(([field, value]) => differ(value, Reflect.get(user, field))),
      )
      if (Object.keys(changes).length === 0) return
      // Left unsaid, a new address would count as verified.
      if (changes.email) changes.emailVerified = typed.emailVerified
      const fields = [...Object.keys(changes), ...("emailVerified" in changes ? ["email"] : [])]
      const ifMatch = await refuseIfStale(user, fields, onDone)
      await api("PATCH /admin/users/{id}", { params: user, body: changes, ifMatch }).then(onDone)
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
      const ifMatch = await refuseIfStale(user, ["roles"], onDone)
      await api("PUT /admin/users/{id}/roles", {
        params: user,
        body: { roles: pickedRoles(values) },
        ifMatch,
      }).then(onDone)
    },
  })
}

export function PasswordToHandOver({ label }: { label?: string }): VNode {
  return (
    <>
      <NewPassword label={label} name="password" />
      <Choice label="They must replace it when they sign in" name="mustChangePassword" />
    </>
  )
}

export function setPassword(user: User, onDone: Done): void {
  openDialog({
    title: `Set a password for ${user.username}`,
    text: "This signs them out everywhere and revokes their API keys.",
    submit: "Set password",
    done: "Password set",
    content: <PasswordToHandOver />,
    async onSubmit(values) {
      const ifMatch = await refuseIfStale(user, ["username", "roles"], onDone)
      await api("PATCH /admin/users/{id}", {
        params: user,
        body: { password: values.password, mustChangePassword: Boolean(values.mustChangePassword) },
        ifMatch,
      }).then(onDone)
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
    onSubmit: () => api("PATCH /admin/users/{id}", { params: user, body: { status: "locked" } }).then(onDone),
  })
}

export function signOutEverywhere(user: User, onDone: Done): void {
  openDialog({
    title: `Sign ${user.username} out everywhere?`,
    text: "Every session ends. They can sign in again.",
    submit: "Sign out everywhere",
    danger: true,
    done: "Signed out everywhere",
    onSubmit: () => api("DELETE /admin/users/{id}/sessions", { params: user }).then(onDone),
  })
}

export function deleteUser(user: User, onDone: Done): void {
  openDialog({
    title: `Delete ${user.username}?`,
    text: "Their sessions and API keys go too. This cannot be undone.",
    submit: "Delete",
    danger: true,
    done: "User deleted",
    onSubmit: () => api("DELETE /admin/users/{id}", { params: user }).then(onDone),
  })
}
