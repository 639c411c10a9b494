import type { VNode } from "preact"
import { useState } from "preact/hooks"
import type { ApiKey, UserProps } from "../../../console/kit.ts"
import {
  api,
  Badge,
  Button,
  Card,
  Codes,
  Empty,
  Field,
  ListTable,
  lines,
  openDialog,
  Secret,
  useList,
  useLocalFilters,
  When,
} from "../../../console/kit.ts"

const DAY_MS = 86_400_000
const LIFETIMES = { 7: "In 7 days", 30: "In 30 days", 90: "In 90 days", 365: "In a year", "": "Never" }

export function MyKeys(): VNode {
  const [newest, setNewest] = useState("")

  function create(): void {
    openDialog({
      title: "New API key",
      submit: "Create key",
      content: (
        <>
          <Field label="Name" name="name" hint="What will use it." required />
          <Field
            label="Permissions"
            name="permissions"
            hint="One to a line. The key can do only what both this list and your own roles allow."
            placeholder="order:view"
            rows={4}
            code
            required
          />
          <Field label="Expires" name="days" options={LIFETIMES} initial="90" />
        </>
      ),
      async onSubmit({ name = "", permissions, days }) {
        const { id, key } = await api("POST /keys", {
          body: {
            name,
            permissions: lines(permissions),
            expiresAt: days ? new Date(Date.now() + Number(days) * DAY_MS).toISOString() : null,
          },
        })
        setNewest(id)
        openDialog({
          title: "Your new API key",
          text: "Copy it now: it is not shown again. Send it as a bearer token.",
          content: <Secret text={key} />,
        })
      },
    })
  }

  return (
    <Card
      title="API keys"
      about="For scripts and services that act as you."
      actions={
        <Button icon="plus" onClick={create}>
          New key
        </Button>
      }
    >
      <KeyTable key={newest} mayRevoke />
    </Card>
  )
}

export function UserKeys({ user, mayEdit, changes }: UserProps): VNode {
  return (
    <Card title="API keys" about="Only their owner can create them.">
      <KeyTable key={changes} owner={user.id} mayRevoke={mayEdit} />
    </Card>
  )
}

/** Without `owner`, the viewer's own. */
function KeyTable({ owner, mayRevoke }: { owner?: string; mayRevoke: boolean }): VNode {
  const keys = useList(owner ? "GET /admin/users/{id}/keys" : "GET /keys", useLocalFilters(), {
    ...(owner && { params: { id: owner } }),
    query: { size: 10 },
  })
  const remove = (keyId: string): Promise<null> =>
    owner
      ? api("DELETE /admin/users/{id}/keys/{keyId}", { params: { id: owner, keyId } })
      : api("DELETE /keys/{id}", { params: { id: keyId } })

  function revoke({ id, name }: ApiKey): void {
    openDialog({
      title: `Revoke ${name}?`,
      text: "Whatever uses this key stops working. This cannot be undone.",
      submit: "Revoke",
      danger: true,
      done: "Key revoked",
      onSubmit: () => remove(id).then(keys.reload),
    })
  }

  return (
    <ListTable
      list={keys}
      empty={<Empty icon="key" title="No API keys" />}
      columns={{
        Name: ({ name }) => <strong>{name}</strong>,
        Key: ({ hint }) => <code>{hint}…</code>,
        Permissions: ({ permissions }) => <Codes of={permissions} />,
        Expires: ({ expiresAt }) =>
          expiresAt && Date.parse(expiresAt) < Date.now() ? (
            <Badge tone="bad">Expired</Badge>
          ) : (
            <When at={expiresAt} />
          ),
        "Last used": ({ lastUsedAt }) => <When at={lastUsedAt} />,
        Actions: (key) =>
          mayRevoke && (
            <Button kind="quiet danger" label={`Revoke ${key.name}`} onClick={() => revoke(key)}>
              Revoke
            </Button>
          ),
      }}
    />
  )
}
