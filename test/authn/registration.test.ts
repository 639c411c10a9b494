import { expect, test } from "vitest"
import { PortcullisError, requireVerified } from "../../src/index.ts"
import { must, PASSWORD } from "../support/http.ts"
import { createScene } from "./safety.ts"

async function open(options) {
  const scene = await createScene({ registrationOpen: true, ...options })
  const register = (more, headers) =>
    scene.post("/register", { email: "bo@example.com", password: PASSWORD, ...more }, { headers })
  const readdress = (token, email) =>
    scene.call("PATCH", "/auth/me", { token, body: { email, currentPassword: PASSWORD } })
  return { ...scene, register, readdress }
}

test("an address is enough, and signing in is a login like any other", async () => {
  const signIns = []
  const { register, call, audited } = await open({
    hooks: { afterSignIn: ({ user }) => signIns.push(user.username) },
  })
  const { username, session } = await must(register({ signIn: true }))
  expect(username).toBe("bo@example.com")
  expect((await call("GET", "/x", { token: session.accessToken })).json).toEqual({ username })
  expect(signIns).toContain(username)
  expect((await audited("login.success"))[0].actor).toBe(username)
  expect(await must(register({ email: "cy@example.com" }))).not.toHaveProperty("session")
})

test("cookies are set only for a page of this origin", async () => {
  const { register, asAdmin } = await open()
  const asCookies = { signIn: true, cookie: true }
  expect((await register(asCookies, { Origin: "https://other.example" })).code).toBe("forbidden")
  expect((await must(asAdmin("GET", "/users?is=bo@example.com"))).total).toBe(0)
  const { headers, data } = await register(asCookies, { "Sec-Fetch-Site": "same-origin" })
  expect(headers.getSetCookie()).toHaveLength(2)
  expect(data.session).not.toHaveProperty("accessToken")
})

test("an account whose sign-in is refused is still made, and the answer says why", async () => {
  const beforeSignIn = ({ user }) => {
    if (user.email) throw new PortcullisError("forbidden")
  }
  const { register } = await open({ hooks: { beforeSignIn } })
  const { status, data } = await register({ signIn: true })
  expect([status, data.session, data.signInRefusal]).toEqual([201, undefined, { code: "forbidden" }])
})

test("by default the username outlasts the address that it came from", async () => {
  const { register, readdress } = await open()
  const { session } = await must(register({ signIn: true }))
  expect((await must(readdress(session.accessToken, "new@example.com"))).user.username).toBe("bo@example.com")
})

test("with USERNAME_FOLLOWS_EMAIL it changes too, which frees the old address", async () => {
  const { register, readdress, ann } = await open({ usernameFollowsEmail: true })
  const { session } = await must(register({ signIn: true }))
  expect((await readdress(session.accessToken, null)).data.fields[0].path).toBe("email")
  expect((await must(readdress(session.accessToken, "new@example.com"))).user.username).toBe(
    "new@example.com",
  )
  expect((await register()).status).toBe(201)
  expect((await must(readdress(ann.token, "ann2@example.com"))).user.username).toBe("ann")
})

test("the verified filter and guard let in only a verified address", async () => {
  const { call, actAs } = await open({
    rules: [
      ["/rule", "verified"],
      ["/**", "anon"],
    ],
    routes: (app) => app.use("/guard", requireVerified()),
  })
  const callers = [
    {},
    await actAs(),
    await actAs({ email: "a@example.com", emailVerified: false }),
    await actAs({ email: "b@example.com" }),
  ]
  for (const path of ["/rule", "/guard"]) {
    const answers = await Promise.all(callers.map(({ token }) => call("GET", path, { token })))
    expect(answers.map(({ code, status }) => code ?? status)).toEqual([
      "token_missing",
      "email_unverified",
      "email_unverified",
      200,
    ])
  }
})

test("an app's own filter named verified goes on working", async () => {
  const { call } = await open({ rules: [["/**", "verified"]], filters: { verified: () => () => true } })
  expect((await call("GET", "/x")).status).toBe(200)
})
