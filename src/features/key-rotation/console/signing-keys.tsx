import type { VNode } from "preact"
import {
  api,
  Badge,
  Button,
  Card,
  capitalise,
  client,
  Empty,
  type Item,
  Loaded,
  openDialog,
  Screen,
  Table,
  useLoad,
  useViewer,
  When,
} from "../../../console/kit.ts"

type SigningKey = Item<"GET /admin/signing-keys">
const TONES = { signing: "good", verifying: "warn", retired: "plain" } as const

export function SigningKeys(): VNode {
  const { can } = useViewer()
  const keys = useLoad(() => api("GET /admin/signing-keys"))

  function rotate(): void {
    openDialog({
      title: "Rotate the signing key?",
      text: "A new key signs from now on. Tokens signed by the old one live out their time, so nobody is signed out.",
      submit: "Rotate",
      done: "Key rotated",
      onSubmit: async () => keys.set(await api("POST /admin/signing-keys")),
    })
  }

  function retire({ id }: SigningKey): void {
    openDialog({
      title: "Retire this key now?",
      text: "Do this if it has leaked. Everything it signed is refused, and sessions go on once their clients refresh.",
      submit: "Retire",
      danger: true,
      done: "Key retired",
      async onSubmit() {
        keys.set(await api("DELETE /admin/signing-keys/{id}", { params: { id } }))
        // It may have signed the viewer's own token.
        await client.refresh()
      },
    })
  }

  return (
    <Screen
      title="Signing keys"
      about="The keys that sign access tokens and the gateway's assertions."
      actions={
        can("sys:key:add") && (
          <Button kind="primary" onClick={rotate}>
            Rotate key
          </Button>
        )
      }
    >
      <Card>
        <Loaded load={keys}>
          {({ items }) =>
            items.length === 0 ? (
              <Empty icon="key" title="No key has been needed yet" />
            ) : (
              <Table
                rows={items}
                columns={{
                  Key: ({ id }) => <code>{id}</code>,
                  Status: ({ status }) => <Badge tone={TONES[status]}>{capitalise(status)}</Badge>,
                  Created: ({ createdAt }) => <When at={createdAt} />,
                  Retires: ({ retiresAt }) => retiresAt && <When at={retiresAt} />,
                  Actions: (key) =>
                    can("sys:key:delete") &&
                    key.status !== "retired" && (
                      <Button kind="quiet danger" label={`Retire ${key.id}`} onClick={() => retire(key)}>
                        Retire
                      </Button>
                    ),
                }}
              />
            )
          }
        </Loaded>
      </Card>
    </Screen>
  )
}
