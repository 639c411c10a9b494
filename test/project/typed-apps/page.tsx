// Compiled with each of the on-*.ts files in turn, and with no Workers or Node types.
import { createClient } from "portcullis/client"
import { Can, PortcullisProvider, useCan, useSession } from "portcullis/react"

const client = createClient({ cookie: true, storage: localStorage })
client.can("product:add")
// @ts-expect-error: misspelt
client.can("prodcut:add")

function Products({ id }: { id: string }) {
  const { status, user, error, canAny } = useSession()
  useCan({ parts: ["product", "edit", id] }, { owner: id }) satisfies boolean | undefined
  useCan({ any: ["product:add", "product:edit"] })
  // @ts-expect-error: misspelt
  useCan("prodcut:add")
  // @ts-expect-error: an array could be a list or parts
  useCan(["product", "add"])
  // @ts-expect-error: misspelt
  canAny(["prodcut:add"])

  if (status === "error") return <p>{error.message}</p>
  if (status !== "signedIn") return null
  user.metadata?.plan satisfies "free" | "pro" | undefined
  return (
    <>
      <Can permission="product:add" fallback="No" loading={<p>Wait</p>}>
        {user.username}
      </Can>
      <Can all={["product:add", { parts: ["product", "edit", id] }]} owner={id} />
      {/* @ts-expect-error: misspelt */}
      <Can permission="prodcut:add" />
      {/* @ts-expect-error: it asks nothing */}
      <Can>Hello</Can>
      {/* @ts-expect-error: it asks two things */}
      <Can permission="product:add" any={["product:edit"]} />
    </>
  )
}

export const page = (
  <PortcullisProvider client={client}>
    <Products id="7" />
  </PortcullisProvider>
)
