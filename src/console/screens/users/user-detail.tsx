import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { useLocation } from "preact-iso/router"
import { api } from "../../api/client.ts"
import type { Grant, User } from "../../api/types.ts"
import { useLocalFilters } from "../../hooks/use-filters.ts"
import { useList } from "../../hooks/use-list.ts"
import { useLoad } from "../../hooks/use-load.ts"
import { link } from "../../page.ts"
import { Button } from "../../ui/button.tsx"
import { Card, Facts, Screen } from "../../ui/layout.tsx"
import { Empty, Loaded } from "../../ui/states.tsx"
import { ListTable, Search } from "../../ui/table.tsx"
import { toast } from "../../ui/toast.tsx"
import { Address, GrantName, OnOff, RoleChain, RoleNames, When } from "../../ui/values.tsx"
import { useViewer } from "../../viewer.ts"
import { KeyTable } from "../account/api-keys.tsx"
import { SessionTable } from "../sessions.tsx"
import { Identities } from "./identities.tsx"
import {
  changeRoles,
  deleteUser,
  editUser,
  lockUser,
  resetSecondFactor,
  setPassword,
  signOutEverywhere,
  userPath,
} from "./user-dialogs.tsx"
import { Status } from "./user-list.tsx"

export function UserDetail({ id }: { id: string }): VNode {
  const { can, mayAssign } = useViewer()
  const { route } = useLocation()
  // Most changes to a user touch their permissions, sessions or keys too, so all of it is read again.
  const [changes, setChanges] = useState(0)
  const refresh = (): void => setChanges((last) => last + 1)
  const load = useLoad(() => api.get<User>(userPath({ id })), [changes])
  const shown = load.data
  const mayManage = shown?.roles.every(mayAssign) ?? false
  const mayEdit = mayManage && can("sys:user:update")

  async function unlock(): Promise<void> {
    await api.patch(userPath({ id }), { status: "active" })
    toast("Unlocked")
    refresh()
  }

  const actions = shown && (
    <>
      <a class="button" href={link("/explain", { username: shown.username })}>
        Explain access
      </a>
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
                    "Second factor": <OnOff isOn={user.totpEnabled} />,
                  }}
                />
                {mayEdit && (
                  <div class="actions">
                    <Button onClick={() => changeRoles(user, refresh)}>Change roles</Button>
                    <Button onClick={() => setPassword(user, refresh)}>Set password</Button>
                    {user.totpEnabled && (
                      <Button onClick={() => resetSecondFactor(user, refresh)}>Reset second factor</Button>
                    )}
                  </div>
                )}
              </Card>
            </div>
            <EffectivePermissions key={`permissions ${changes}`} user={user} />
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
            <Card title="API keys" about="Only their owner can create them.">
              <KeyTable key={changes} path={`${userPath(user)}/keys`} mayRevoke={mayEdit} />
            </Card>
            <Identities user={user} mayEdit={mayEdit} />
          </>
        )}
      </Loaded>
    </Screen>
  )
}

function EffectivePermissions({ user }: { user: User }): VNode {
  const filters = useLocalFilters()
  const grants = useList<Grant & { roles: string[] }>(`${userPath(user)}/permissions`, filters, { size: 10 })
  return (
    <Card title="Effective permissions" actions={<Search filters={filters} label="Search permissions" />}>
      <ListTable
        list={grants}
        columns={{
          Permission: (grant) => <GrantName {...grant} />,
          "Comes from": ({ roles }) => <RoleChain roles={roles} />,
        }}
        empty={<Empty icon="shield" title="No role of this user grants anything" />}
      />
    </Card>
  )
}
