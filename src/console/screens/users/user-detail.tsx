import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { useLocation } from "preact-iso/router"
import type { UserWithRoles as User } from "../../../generated/api.ts"
import { api } from "../../api/calls.ts"
import { useLoad } from "../../hooks/use-load.ts"
import { link } from "../../page.ts"
import { place, type UserProps } from "../../places.tsx"
import { Button } from "../../ui/button.tsx"
import { Card, Facts, Screen } from "../../ui/layout.tsx"
import { Loaded } from "../../ui/states.tsx"
import { toast } from "../../ui/toast.tsx"
import { Address, OnOff, RoleNames, When } from "../../ui/values.tsx"
import { useViewer } from "../../viewer.ts"
import { SessionTable } from "../sessions.tsx"
import { Metadata } from "./metadata.tsx"
import {
  changeRoles,
  deleteUser,
  editUser,
  lockUser,
  setPassword,
  signOutEverywhere,
} from "./user-dialogs.tsx"
import { Status } from "./user-list.tsx"

export function UserDetail({ id }: { id: string }): VNode {
  const { can, mayAssign } = useViewer()
  const { route } = useLocation()
  // Most changes to a user touch their permissions, sessions or keys too, so all of it is read again.
  const [changes, setChanges] = useState(0)
  const refresh = (): void => setChanges((last) => last + 1)
  const load = useLoad(() => api("GET /admin/users/{id}", { params: { id } }), [changes])
  const shown = load.data
  const mayManage = shown?.roles.every(mayAssign) ?? false
  const mayEdit = mayManage && can("sys:user:update")
  const about = (user: User): UserProps => ({ user, mayEdit, changes, onChange: refresh })

  async function unlock(): Promise<void> {
    await api("PATCH /admin/users/{id}", { params: { id }, body: { status: "active" } })
    toast("Unlocked")
    refresh()
  }

  const actions = shown && (
    <>
      {place("userAction", about(shown))}
      {mayEdit &&
        (shown.status === "locked" ? (
          <Button onClick={unlock}>Unlock</Button>
        ) : (
          <Button onClick={() => lockUser(shown, refresh)}>Lock</Button>
        ))}
      {mayManage && can("sys:user:delete") && (
        <Button kind="danger" onClick={() => deleteUser(shown, () => route(link("/users")))}>
          Delete
        </Button>
      )}
    </>
  )

  return (
    <Screen title={shown?.username ?? "User"} back={["Users", link("/users")]} actions={actions}>
      <Loaded load={load}>
        {(user) => (
          <>
            <div class="columns">
              <Card
                title="Profile"
                actions={mayEdit && <Button onClick={() => editUser(user, refresh)}>Edit</Button>}
              >
                <Facts
                  of={{
                    "Display name": user.displayName,
                    "E-mail": <Address email={user.email} isVerified={user.emailVerified} />,
                    Created: <When at={user.createdAt} />,
                    Id: <code>{user.id}</code>,
                  }}
                />
              </Card>
              <Card title="Access">
                <Facts
                  of={{
                    Status: <Status user={user} />,
                    Roles: <RoleNames names={user.roles} most={50} />,
                    ...(user.mustChangePassword && { Password: "Must be replaced at the next sign-in" }),
                    "Second factor": <OnOff isOn={user.totpEnabled} />,
                  }}
                />
                {mayEdit && (
                  <div class="actions">
                    <Button onClick={() => changeRoles(user, refresh)}>Change roles</Button>
                    <Button onClick={() => setPassword(user, refresh)}>Set password</Button>
                    {place("userAccessAction", about(user))}
                  </div>
                )}
              </Card>
            </div>
            <Metadata {...about(user)} />
            {place("userAccessPanel", about(user))}
            {can("sys:session:list") && (
              <Card
                title="Sessions"
                actions={
                  can("sys:session:delete") && (
                    <Button onClick={() => signOutEverywhere(user, refresh)}>Sign out everywhere</Button>
                  )
                }
              >
                <SessionTable
                  key={changes}
                  path="/admin/sessions"
                  userId={id}
                  mayEnd={can("sys:session:delete")}
                />
              </Card>
            )}
            {place("userPanel", about(user))}
          </>
        )}
      </Loaded>
    </Screen>
  )
}
