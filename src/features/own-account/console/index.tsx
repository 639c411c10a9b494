import type { VNode } from "preact"
import {
  api,
  Button,
  Card,
  type Contribution,
  CurrentCode,
  download,
  Field,
  link,
  openDialog,
  useInfo,
  useViewer,
} from "../../../console/kit.ts"

function YourData(): VNode {
  const { user, totpEnabled } = useViewer()
  const { allowsAccountDeletion } = useInfo()

  async function save(): Promise<void> {
    download("account.json", "application/json", JSON.stringify(await api("POST /me/export"), null, 2))
  }

  function remove(): void {
    openDialog({
      title: `Delete the account ${user.username}?`,
      text: "This cannot be undone.",
      submit: "Delete for ever",
      danger: true,
      content: (
        <>
          {/* Not required, because a user may have none. */}
          <Field label="Password" name="password" type="password" autocomplete="current-password" />
          {totpEnabled && <CurrentCode />}
        </>
      ),
      async onSubmit({ password, code }) {
        await api("DELETE /me", { body: { password: password || undefined, code } })
        location.assign(link("/login"))
      },
    })
  }

  return (
    <Card title="Your data">
      <div class="actions">
        <Button onClick={save}>Export my data</Button>
        {allowsAccountDeletion && (
          <Button kind="danger" onClick={remove}>
            Delete my account
          </Button>
        )}
      </div>
    </Card>
  )
}

export default { feature: "ownAccount", accountPanel: YourData } satisfies Contribution
