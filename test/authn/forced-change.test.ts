import { decodeJwt } from "jose"
import { expect, test } from "vitest"
import { requireUser } from "../../src/index.ts"
import { must, PASSWORD } from "../support/http.ts"
import { createScene, NEW_PASSWORD, tokenIn } from "./safety.ts"

const REQUIRED = "password_change_required"

async function forced(options) {
  const scene = await createScene(options)
  const { ann, post, asAdmin } = scene
  const { key } = await must(post("/keys", { name: "ci", permissions: [] }, { token: ann.token }))
  await must(asAdmin("PATCH", `/users/${ann.id}`, { mustChangePassword: true }))
  const change = (newPassword, token = ann.token) =>
    post("/password", { currentPassword: PASSWORD, newPassword }, { token })
  return { ...scene, key, change }
}

test("every way in is closed until the password has changed, and then open again", async () => {
  const { call, ann, key, auth, env, change, reached } = await forced({
    rules: [
      ["/basic", "authcBasic"],
      ["/guarded", "anon"],
      ["/**", "authc"],
    ],
    routes: (app) => app.use("/guarded", requireUser()),
  })
  const { token } = ann
  const ways = async (password) => [
    await call("GET", "/x", { token }),
    await call("GET", "/guarded", { token }),
    await call("GET", "/x", { token: key }),
    await call("GET", "/auth/sessions", { token }),
    await call("GET", "/basic", { headers: { Authorization: `Basic ${btoa(`ann:${password}`)}` } }),
    await call("GET", "/auth/forward", {
      token,
      headers: { "X-Forwarded-Method": "GET", "X-Forwarded-Uri": "/x" },
    }),
  ]
  expect((await ways(PASSWORD)).map(({ code }) => code)).toEqual(Array(6).fill(REQUIRED))
  expect(reached).toEqual([])
  expect((await auth.api(env).subject(ann.id)).id).toBe(null)
  expect((await call("GET", "/auth/me", { token })).data).toMatchObject({
    mustChangePassword: true,
    mustEnrol: false,
    roles: [],
  })

  expect((await change(PASSWORD)).data.fields).toEqual([
    { path: "newPassword", message: "must differ from the present one" },
  ])
  await must(change(NEW_PASSWORD))
  // The key may have been made by whoever else knew the password.
  expect((await ways(NEW_PASSWORD)).map(({ status }) => status)).toEqual([200, 200, 401, 200, 200, 200])
  expect((await auth.api(env).subject(ann.id)).id).toBe(ann.id)
})

test("tokens have another audience until the change and a refresh", async () => {
  const { signIn, change, post } = await forced()
  const { accessToken, refreshToken, mustChangePassword } = await must(signIn())
  expect(mustChangePassword).toBe(true)
  expect(decodeJwt(accessToken)).toMatchObject({ aud: "portcullis:enrolment", must_change_password: true })
  await must(change(NEW_PASSWORD, accessToken))
  const renewed = await must(post("/refresh", { refreshToken }))
  expect(renewed.mustChangePassword).toBeUndefined()
  expect(decodeJwt(renewed.accessToken).aud).toBe("portcullis")
})

test("a browser is led to the login page, with the reason", async () => {
  const { call, ann } = await forced({ loginUrl: "/login" })
  const { headers } = await call("GET", "/x", { token: ann.token, headers: { "Sec-Fetch-Mode": "navigate" } })
  expect(headers.get("location")).toBe(`/login?next=%2Fx&reason=${REQUIRED}`)
})

test("the password comes before a second factor that is also due", async () => {
  const { call, post, asAdmin, ann, change } = await forced()
  const { token } = ann
  await must(asAdmin("POST", "/roles", { name: "careful", requiresMfa: true }))
  await must(asAdmin("PUT", `/users/${ann.id}/roles/careful`))
  expect((await call("GET", "/auth/me", { token })).data).toMatchObject({
    mustChangePassword: true,
    mustEnrol: true,
  })
  expect((await post("/totp", { password: PASSWORD }, { token })).code).toBe(REQUIRED)
  await must(change(NEW_PASSWORD))
  expect((await call("GET", "/x", { token })).code).toBe("mfa_required")
  expect((await post("/totp", { password: NEW_PASSWORD }, { token })).code).toBe("ok")
})

test("a reset counts as the change, but not to the same password", async () => {
  const { post, mails, signIn } = await forced()
  await must(post("/password/forgot", { email: "ann@example.com" }))
  const token = tokenIn(mails[0])
  expect((await post("/password/reset", { token, newPassword: PASSWORD })).status).toBe(400)
  await must(post("/password/reset", { token, newPassword: NEW_PASSWORD }))
  expect((await must(signIn({ password: NEW_PASSWORD }))).mustChangePassword).toBeUndefined()
})

test("only a user who has a password can be made to change it", async () => {
  const { auth, env } = await createScene()
  const { users } = auth.api(env)
  const refusal = { code: "invalid_request", data: { fields: [{ path: "mustChangePassword" }] } }
  await expect(users.create({ username: "bo", mustChangePassword: true })).rejects.toMatchObject(refusal)
  const { id } = await users.create({ username: "bo" })
  await expect(users.update(id, { mustChangePassword: true })).rejects.toMatchObject(refusal)
  expect((await users.get(id)).mustChangePassword).toBe(false)
  expect((await users.update(id, { password: PASSWORD, mustChangePassword: true })).mustChangePassword).toBe(
    true,
  )
  expect((await users.update(id, { mustChangePassword: false })).mustChangePassword).toBe(false)
})
