import type { VNode } from "preact"
import { api, getWithRevision } from "../../api/client.ts"
import type { Identity, User } from "../../api/types.ts"
import { useLoad } from "../../hooks/use-load.ts"
import { Button } from "../../ui/button.tsx"
import { openDialog } from "../../ui/dialog.tsx"
import { Field } from "../../ui/form.tsx"
import { Card } from "../../ui/layout.tsx"
import { Empty, Loaded } from "../../ui/states.tsx"
import { Table } from "../../ui/table.tsx"
import { userPath } from "./user-dialogs.tsx"

type Links = { identities: Identity[] }

export function Identities({ user, mayEdit }: { user: User; mayEdit: boolean }): VNode {
  const path = `${userPath(user)}/identities`
  const links = useLoad(() => api.get<Links>(path))

  /** The route replaces the whole list, so the edit is made to the latest one. */
  async function change(edit: (stored: Identity[]) => Identity[]): Promise<void> {
    const { data, revision } = await getWithRevision<Links>(path)
    links.set(await api.put(path, { identities: edit(data.identities) }, revision))
  }

  function add(): void {
    openDialog({
      title: "Link an outside identity",
      text: `Whoever holds a token with these claims is signed in as ${user.username}.`,
      submit: "Link",
      done: "Identity linked",
      content: (
        <>
          <Field label="Issuer" name="issuer" hint="The token's iss claim." code required />
          <Field label="Subject" name="subject" hint="The token's sub claim." code required />
        </>
      ),
      onSubmit: ({ issuer = "", subject = "" }) => change((stored) => [...stored, { issuer, subject }]),
    })
  }

  function remove({ issuer, subject }: Identity): void {
    openDialog({
      title: `Unlink ${subject}?`,
      text: `Its tokens will no longer sign in as ${user.username}.`,
      submit: "Unlink",
      danger: true,
      done: "Identity unlinked",
      onSubmit: () =>
        change((stored) => stored.filter((other) => other.issuer !== issuer || other.subject !== subject)),
    })
  }

  return (
    <Card
      title="Outside identities"
      about="Accounts at another issuer that sign in as this user."
      actions={
        mayEdit && (
          <Button icon="plus" onClick={add}>
            Link identity
          </Button>
        )
      }
    >
      <Loaded load={links}>
        {({ identities }) =>
          identities.length === 0 ? (
            <Empty icon="route" title="None linked" />
          ) : (
            <Table
              rows={identities}
              columns={{
                Issuer: ({ issuer }) => <code>{issuer}</code>,
                Subject: ({ subject }) => <code>{subject}</code>,
                Actions: (identity) =>
                  mayEdit && (
                    <Button
                      kind="quiet danger"
                      label={`Unlink ${identity.subject}`}
                      onClick={() => remove(identity)}
                    >
                      Unlink
                    </Button>
                  ),
              }}
            />
          )
        }
      </Loaded>
    </Card>
  )
}
