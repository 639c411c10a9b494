import { useSession } from "portcullis/react"
import { type ReactElement, useState } from "react"

export function SignUp(): ReactElement {
  const { client } = useSession()
  const [problem, setProblem] = useState("")

  async function register(form: HTMLFormElement): Promise<void> {
    const { email, password } = Object.fromEntries(new FormData(form))
    await client.register({ email: String(email), password: String(password) })
  }

  return (
    <form
      onSubmit={(event) => {
        event.preventDefault()
        register(event.currentTarget).catch((error: Error) => setProblem(error.message))
      }}
    >
      <h1>Create an account</h1>
      <label>
        E-mail <input name="email" type="email" autoComplete="email" required />
      </label>{" "}
      <label>
        Password <input name="password" type="password" autoComplete="new-password" required />
      </label>{" "}
      <button type="submit">Register</button>
      {problem && <p role="alert">{problem}</p>}
      <p>
        <a href="/auth/console/login?next=/">I have an account</a>
      </p>
    </form>
  )
}
