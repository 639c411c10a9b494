import type { VNode } from "preact"
import {
  type Answer,
  api,
  Button,
  Card,
  Choice,
  Facts,
  Field,
  Notice,
  openDialog,
  pickedRoles,
  RolePicker,
  Secret,
  toast,
  type UserProps,
  useInfo,
  useLoad,
  When,
} from "../../../console/kit.ts"

export function InviteButton({ onChange }: { onChange(): void }): VNode {
  const { sendsMail } = useInfo()

  function invite(): void {
    openDialog({
      title: "Invite a user",
      text: "They get a link, and choose their own password.",
      submit: "Invite",
      content: (
        <>
          <Field label="E-mail" name="email" type="email" />
          <Field label="Username (optional)" name="username" hint="The default is their address." />
          <RolePicker legend="Roles" />
          {sendsMail && <SendChoice />}
        </>
      ),
      async onSubmit(values) {
        const [email, username] = [values.email || undefined, values.username || undefined]
        const send = Boolean(values.send && email)
        showLink(
          await api("POST /admin/invitations", {
            body: { email, username, roles: pickedRoles(values), send },
          }),
          send,
        )
        onChange()
      },
    })
  }

  return <Button onClick={invite}>Invite</Button>
}

/** Shown for a user who has no way to sign in yet. */
export function InvitationCard({ user, mayEdit, changes, onChange }: UserProps): VNode | null {
  const { sendsMail } = useInfo()
  const { data } = useLoad(
    () => api("GET /admin/users/{id}/invitation", { params: user }),
    [user.id, changes],
  )
  if (!data?.invitable) return null

  function renew(): void {
    openDialog({
      title: `Invite ${user.username}`,
      text: "Any earlier link stops working.",
      submit: "Invite",
      content: sendsMail && user.email && <SendChoice />,
      async onSubmit(values) {
        const send = Boolean(values.send)
        showLink(await api("POST /admin/users/{id}/invitation", { params: user, body: { send } }), send)
        onChange()
      },
    })
  }

  async function withdraw(): Promise<void> {
    await api("DELETE /admin/users/{id}/invitation", { params: user })
    toast("Invitation withdrawn")
    onChange()
  }

  const actions = mayEdit && (
    <>
      <Button onClick={renew}>New link</Button>
      {data.expiresAt && <Button onClick={withdraw}>Withdraw</Button>}
    </>
  )
  return (
    <Card title="Invitation" about="This user has no way to sign in yet." actions={actions}>
      <Facts
        of={{ "Link expires": data.expiresAt ? <When at={data.expiresAt} /> : "There is no working link" }}
      />
    </Card>
  )
}

function SendChoice(): VNode {
  return <Choice label="Mail them a link too" name="send" initial />
}

function showLink({ user, link, mailed }: Answer<"POST /admin/invitations">, wantedMail: boolean): void {
  openDialog({
    title: `${user.username} is invited`,
    text: mailed
      ? "A mail is on its way. You can also pass on this link."
      : "Pass this link on. It is not shown again.",
    content: (
      <>
        {wantedMail && !mailed && <Notice tone="warn">The mail could not be sent.</Notice>}
        <Secret text={new URL(link, location.href).href} />
      </>
    ),
  })
}
