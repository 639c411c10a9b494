import type { VNode } from "preact"
import type { Answer, UserProps } from "../../../console/kit.ts"
import {
  api,
  Button,
  Card,
  Empty,
  exchange,
  Field,
  Loaded,
  openDialog,
  Table,
  useLoad,
} from "../../../console/kit.ts"

type Identity = Pick<Answer<"GET /admin/users/{id}/identities">["identities"][number], "issuer" | "subject">

export function Identities({ user, mayEdit }: UserProps): VNode {
  const links = useLoad(() => api("GET /admin/users/{id}/identities", { params: user }))

  /** The route replaces the whole list, so the edit is made to the latest one. */
  async function change(edit: (stored: Identity[]) => Identity[]): Promise<void> {
    const { data, etag } = await exchange("GET /admin/users/{id}/identities", { params: user })
    const body = { identities: edit(data.identities) }
    links.set(await api("PUT /admin/users/{id}/identities", { params: user, body, ifMatch: etag }))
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
