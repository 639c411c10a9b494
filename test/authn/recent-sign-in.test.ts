import { describe, expect, test } from "vitest"
import { portcullis, requireRecentSignIn } from "../../src/index.ts"
import { unchanged } from "../db/unchanged.ts"
import { outcome } from "../routes/outcome.ts"
import { must, PASSWORD } from "../support/http.ts"
import { createScene, NEW_PASSWORD } from "./safety.ts"

const STALE = "401 recent_login_required"

const sensitiveTo = ({ id }) => [
  ["POST", "/keys", { name: "job", permissions: [] }],
  ["PATCH", "/me", { email: "new@example.com", currentPassword: PASSWORD }],
  ["POST", "/totp", { password: PASSWORD }],
  ["POST", "/totp/recovery-codes", { password: PASSWORD, code: "000000" }],
  ["DELETE", "/totp", { password: PASSWORD, code: "000000" }],
  ["PATCH", `/admin/users/${id}`, { email: "other@example.com" }],
  ["PATCH", `/admin/users/${id}`, { username: "boss" }],
  ["PUT", `/admin/users/${id}/identities`, { identities: [{ issuer: "i", subject: "s" }] }],
  ["DELETE", `/admin/users/${id}/totp`],
  ["POST", `/admin/users/${id}/invitation`, {}],
  ["PATCH", `/admin/users/${id}`, { password: NEW_PASSWORD }],
]

describe("RECENT_SIGN_IN_SECONDS", () => {
  test("keeps an older session from each sensitive change, refreshed or not, until it signs in again", async () => {
    const { world, call, post, admin, signIn } = await createScene({ recentSignInSeconds: 600 })
    world.clock.advance(600)
    const { accessToken: token } = await must(post("/refresh", { refreshToken: admin.refreshToken }))
    for (const [method, path, body] of sensitiveTo(admin)) {
      expect(await unchanged(world, () => outcome(call(method, `/auth${path}`, { token, body }))), path).toBe(
        STALE,
      )
    }
    const fresh = await must(signIn({ username: "root" }))
    for (const [method, path, body] of sensitiveTo(admin).slice(0, 3)) {
      await must(call(method, `/auth${path}`, { token: fresh.accessToken, body }))
    }
  })

  test("leaves other changes alone, and those that secure an account", async () => {
    const { world, call, asAdmin, post, admin, ann } = await createScene({ recentSignInSeconds: 600 })
    world.clock.advance(600)
    const answers = [
      await asAdmin("PATCH", `/users/${admin.id}`, { displayName: "Root", username: "root" }),
      await asAdmin("PATCH", `/users/${ann.id}`, { email: "new@example.com" }),
      await call("PATCH", "/auth/me", { token: ann.token, body: { displayName: "Ann" } }),
      await call("DELETE", "/auth/sessions", ann),
      await post("/password", { currentPassword: PASSWORD, newPassword: NEW_PASSWORD }, ann),
    ]
    expect(answers.map(({ status }) => status)).toEqual(Array(5).fill(200))
  })

  test("is off unless it is set", async () => {
    const { world, post, ann } = await createScene()
    world.clock.advance(800)
    expect(await outcome(post("/keys", { name: "job", permissions: [] }, ann))).toBe("201")
  })
})

test("the guard and the filter go by their own number, the setting, or ten minutes", async () => {
  const rules = [
    ["/filter/60", "recentSignIn[60]"],
    ["/filter", "recentSignIn"],
    ["/basic", "authcBasic, recentSignIn[1]"],
    ["/**", "anon"],
  ]
  const routes = (app) => {
    app.use("/guard/60", requireRecentSignIn({ seconds: 60 }))
    app.use("/guard", requireRecentSignIn())
  }
  const { world, call, ann, post } = await createScene({ rules, routes })
  const strict = world.isolate({ rules, routes, recentSignInSeconds: 100 })
  const { key } = await must(post("/keys", { name: "job", permissions: [] }, ann))
  for (const path of ["/filter", "/guard"]) {
    expect([await outcome(call("GET", path)), await outcome(call("GET", path, { token: key }))]).toEqual([
      "401 token_missing",
      STALE,
    ])
  }
  for (const [seconds, passing] of [
    [59, 3],
    [1, 2],
    [40, 1],
    [500, 0],
  ]) {
    world.clock.advance(seconds)
    for (const path of ["/filter", "/guard"]) {
      const answers = [call("GET", path, ann), strict.call("GET", path, ann), call("GET", `${path}/60`, ann)]
      expect(await Promise.all(answers.map(outcome))).toEqual(
        [0, 1, 2].map((nth) => (nth < passing ? "200" : STALE)),
      )
    }
    const headers = { Authorization: `Basic ${btoa(`ann:${PASSWORD}`)}` }
    expect(await outcome(call("GET", "/basic", { headers }))).toBe("200")
  }
})

test("a bad number is refused when the app is built, and an app's own filter of that name still works", async () => {
  for (const args of ["0", "5m", "1, 2"]) {
    expect(() => portcullis({ rules: [["/**", `recentSignIn[${args}]`]] })).toThrow("whole number")
  }
  expect(() => requireRecentSignIn({ seconds: -1 })).toThrow("whole number")
  const { call } = await createScene({
    filters: { recentSignIn: () => () => true },
    rules: [["/**", "recentSignIn"]],
  })
  expect(await outcome(call("GET", "/page"))).toBe("200")
})
