import { Can, useSession } from "portcullis/react"
import { type ReactElement, useState } from "react"
import { SignUp } from "./sign-up.tsx"

export function App(): ReactElement {
  const { status, me, error, client } = useSession()
  if (status === "loading") return <p>Loading…</p>
  if (status === "error") return <p role="alert">{error.message}</p>
  if (status === "signedOut") return <SignUp />
  return (
    <>
      <h1>Hello, {me.user.username}</h1>
      {!me.emailVerified && <p>Open the link in your mail to confirm your address.</p>}
      <Can permission="product:add" fallback={<p>Only editors can add products.</p>}>
        <AddProduct />
      </Can>
      <p>
        <a href="/auth/console/account">My account</a>{" "}
        <Can permission="sys:user:list">
          <a href="/auth/console/users">Console</a>
        </Can>
      </p>
      <button
        type="button"
        onClick={() => client.logout().catch(() => alert("You are signed out once you are back online."))}
      >
        Sign out
      </button>
    </>
  )
}

function AddProduct(): ReactElement {
  const { client } = useSession()
  const [outcome, setOutcome] = useState("")

  function add(): void {
    client.request<{ by: string }>("POST", "/api/products").then(
      ({ by }) => setOutcome(`Added by ${by}`),
      (error: Error) => setOutcome(error.message),
    )
  }

  return (
    <p>
      <button type="button" onClick={add}>
        Add a product
      </button>{" "}
      <output>{outcome}</output>
    </p>
  )
}
