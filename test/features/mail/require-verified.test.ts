import { expect, test } from "vitest"
import { portcullis as core } from "../../../src/core.ts"
import { MAIL_LIMITS } from "../../../src/features/mail/limits.ts"
import { createScene, NEW_PASSWORD, tokenIn } from "../../authn/safety.ts"
import { must, PASSWORD } from "../../support/http.ts"
import { createWorld } from "../../support/world.ts"

const email = "bo@example.com"
const required = () =>
  createScene({ requireVerifiedEmail: true, registrationOpen: true, rules: [["/**", "authcBasic"]] })

test("a new user gets in only once they have verified, with their password", async () => {
  const { post, call, signIn, mails } = await required()
  const made = await must(post("/register", { email, password: PASSWORD, signIn: true }))
  expect(made.signInRefusal).toEqual({ code: "email_unverified" })
  expect((await signIn({ username: email })).code).toBe("email_unverified")
  expect((await signIn({ username: email, password: "wrong" })).code).toBe("invalid_credentials")
  const headers = { Authorization: `Basic ${btoa(`${email}:${PASSWORD}`)}` }
  expect((await call("GET", "/x", { headers })).code).toBe("email_unverified")

  const { session } = await must(
    post("/email/verify", { token: tokenIn(mails[0]), password: PASSWORD, signIn: true }),
  )
  expect((await call("GET", "/x", { token: session.accessToken })).status).toBe(200)
  expect((await call("GET", "/x", { headers })).status).toBe(200)
})

test("the owner of an address cannot let in whoever registered it, and can take the account over", async () => {
  const { post, signIn, mails } = await required()
  await must(post("/register", { email, password: PASSWORD }))
  const token = tokenIn(mails[0])
  expect((await post("/email/verify", { token })).data.fields[0].path).toBe("password")
  expect((await post("/email/verify", { token, password: NEW_PASSWORD })).code).toBe("invalid_credentials")
  expect((await signIn({ username: email })).code).toBe("email_unverified")

  await must(post("/password/forgot", { email }))
  await must(post("/password/reset", { token: tokenIn(mails[1]), newPassword: NEW_PASSWORD }))
  expect((await signIn({ username: email })).code).toBe("invalid_credentials")
  expect((await signIn({ username: email, password: NEW_PASSWORD })).code).toBe("ok")
})

test("asking again tells nothing, and is limited", async () => {
  const { post, mails, actAs } = await required()
  await actAs({ email: "done@example.com" })
  const answers = []
  for (const name of ["nobody", "done", ...Array(7).fill("ann")])
    answers.push((await post("/email/resend", { email: `${name}@example.com` })).text)
  expect(new Set(answers).size).toBe(1)
  expect(mails.map(({ to }) => to)).toEqual(Array(MAIL_LIMITS.mailsPerAccountPerHour).fill("ann@example.com"))
})

test("administrators and users with no address are let in, but nobody can drop their own address", async () => {
  const { signIn, call, asAdmin, ann } = await required()
  expect((await signIn({ username: "root" })).code).toBe("ok")
  const dropped = await call("PATCH", "/auth/me", {
    token: ann.token,
    body: { email: null, currentPassword: PASSWORD },
  })
  expect(dropped.data.fields[0].path).toBe("email")
  await must(asAdmin("PATCH", `/users/${ann.id}`, { email: null }))
  expect((await signIn()).code).toBe("ok")
})

test("without the setting nothing is resent, and without mail the setting stops the service", async () => {
  const { post } = await createScene()
  expect((await post("/email/resend", { email })).code).toBe("forbidden")
  const world = await createWorld()
  const vars = { REQUIRE_VERIFIED_EMAIL: "true" }
  for (const { call } of [world.isolate({ vars }), world.isolate({ vars, build: core })])
    expect((await call("GET", "/auth/health")).message).toContain("REQUIRE_VERIFIED_EMAIL")
})

test("nobody can hold another person's address as their username", async () => {
  const { post } = await required()
  const register = (username) => post("/register", { username, email, password: PASSWORD })
  for (const taken of ["cat@example.com", "ann@example.com"])
    expect((await register(taken)).data.fields).toMatchObject([
      { path: "username", message: expect.stringContaining("only if") },
    ])
  expect((await register("Bo@Example.com")).status).toBe(201)
})

test("with ownerOnly, a link verifies only for someone who is signed in to its account or has the password", async () => {
  const { post, call, ann, admin, mails } = await createScene()
  const verify = (more, from) =>
    post("/email/verify", { token: tokenIn(mails.at(-1)), ownerOnly: true, ...more }, { token: from?.token })
  const isVerified = async ({ token }) => (await call("GET", "/auth/me", { token })).data.emailVerified

  await must(post("/email/verification", undefined, { token: ann.token }))
  for (const from of [undefined, admin]) expect((await verify({}, from)).data.fields[0].path).toBe("password")
  expect((await verify({ password: NEW_PASSWORD })).code).toBe("invalid_credentials")
  expect(await isVerified(ann)).toBe(false)
  await must(verify({}, ann))
  expect(await isVerified(ann)).toBe(true)

  await must(post("/email/verification", undefined, { token: admin.token }))
  await must(verify({ password: PASSWORD }))
  expect(await isVerified(admin)).toBe(true)
})
