import { afterEach, expect, test, vi } from "vitest"
import { PASSWORD } from "../support/http.ts"
import { createScene } from "./safety.ts"

// The binding's verdicts are injected here. test/e2e/bindings.test.ts uses the real one.

afterEach(() => vi.restoreAllMocks())

const sceneWith = (limit, options) => createScene({ vars: { RATE_LIMITER: { limit } }, ...options })

test("a refusal by the binding reaches neither D1 nor a hash, on any route open to strangers", async () => {
  const { post, calls } = await sceneWith(async () => ({ success: false }), { registrationOpen: true })
  const before = calls.d1
  const answers = await Promise.all([
    post("/login", { username: "ann", password: PASSWORD }),
    post("/register", { username: "cy", email: "cy@example.com", password: PASSWORD }),
    post("/setup", { token: "any", username: "cy", password: PASSWORD }),
    post("/password/forgot", { email: "ann@example.com" }),
    post("/password/reset", { token: "any", newPassword: PASSWORD }),
    post("/email/verify", { token: "any" }),
  ])
  for (const { status, headers } of answers) expect([status, headers.get("retry-after")]).toEqual([429, "60"])
  expect(calls.d1).toBe(before)
})

test("it is asked by network, and not about requests that carry a token", async () => {
  const keys = []
  const { call, signIn, ann } = await sceneWith(async ({ key }) => ({ success: !keys.push(key) }))
  for (const address of ["192.0.2.1", "2001:db8:0:1::1", "2001:db8:0:1::2", "2001:db8:0:2::1"]) {
    await signIn({}, { "CF-Connecting-IP": address })
  }
  expect((await call("GET", "/x", { token: ann.token })).status).toBe(200)
  expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 1, 1, 3])
})

test.each([
  ["allows", async () => ({ success: true })],
  ["fails", () => Promise.reject(new Error("down"))],
])("the counters in D1 still hold when it %s", async (_, limit) => {
  vi.spyOn(console, "warn").mockImplementation(() => {})
  const { signIn } = await sceneWith(limit, { loginAttempts: 1 })
  expect((await signIn({ password: "not hers" })).status).toBe(401)
  expect((await signIn({ password: "not hers" })).status).toBe(429)
})
