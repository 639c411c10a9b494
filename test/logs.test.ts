import { afterEach, beforeEach, expect, test, vi } from "vitest"
import { users } from "../src/db/schema.ts"
import { createStore } from "../src/db/store.ts"
import { createScene, NEW_PASSWORD, tokenIn } from "./authn/safety.ts"
import { must, PASSWORD, SECRETS } from "./support/http.ts"

let lines
beforeEach(() => {
  lines = []
  for (const level of ["debug", "log", "info", "warn", "error"]) {
    vi.spyOn(console, level).mockImplementation((...parts) => lines.push(parts.join(" ")))
  }
})
afterEach(() => vi.restoreAllMocks())

const entries = () => lines.map((line) => JSON.parse(line))
const failing = () => Promise.reject(new Error("D1_ERROR: Network connection lost."))

test("a fault is one JSON line, under the id that the answer carries", async () => {
  const { signIn, faults } = await createScene()
  faults.d1 = failing
  const { status, text, data, headers } = await signIn()
  expect([status, data.requestId]).toEqual([503, headers.get("x-request-id")])
  expect(text).not.toContain("D1_ERROR")
  expect(entries()).toMatchObject([{ level: "error", event: "unavailable", requestId: data.requestId }])
  expect(lines[0]).toContain("Network connection lost")
})

test("a caller's request id is kept only if it is plain", async () => {
  const { signIn, faults } = await createScene()
  faults.d1 = failing
  for (const id of ["trace-1", '"},{"forged":"', "x".repeat(129)]) await signIn({}, { "X-Request-Id": id })
  const made = expect.stringMatching(/^[\da-f-]{36}$/)
  expect(entries().map(({ requestId }) => requestId)).toEqual(["trace-1", made, made])
})

test("work that fails after the answer is logged under the request's id", async () => {
  const { post } = await createScene({ sendMail: () => Promise.reject(new Error("mailbox\nfull")) })
  const { status, headers } = await post("/password/forgot", { email: "ann@example.com" })
  expect(status).toBe(200)
  expect(entries()).toMatchObject([{ event: "reset_mail_failed", requestId: headers.get("x-request-id") }])
  expect(lines[0]).not.toContain("\n")
})

test("an app's failed Drizzle query is logged without its bound values", async () => {
  const { world } = await createScene()
  const { call } = world.isolate({
    rules: [["/**", "anon"]],
    routes(app, auth) {
      app.onError(auth.onError)
      app.get("/boom", () =>
        createStore(world.db).db.insert(users).values({ passwordHash: "bound-value" }).run(),
      )
    },
  })
  expect((await call("GET", "/boom")).code).toBe("internal_error")
  expect(lines).toEqual([expect.stringContaining("NOT NULL")])
  expect(lines[0]).not.toContain("bound-value")
})

test("no secret is logged, whichever round trip of a sensitive request fails", async () => {
  const { world, call, post, ann, enrol, signIn, mails, faults } = await createScene()
  const { secret, recoveryCodes } = await enrol(ann)
  const { key } = await must(post("/keys", { name: "ci", permissions: [] }, { token: ann.token }))
  await must(post("/password/forgot", { email: "ann@example.com" }))
  const stored = await world.db.prepare("select password_hash from auth_users").first("password_hash")
  expect(lines, "requests that go well log nothing").toEqual([])

  faults.kv = failing
  for (const request of [
    () => call("GET", "/x", { token: key }),
    () => signIn({ code: recoveryCodes[0] }),
    () => post("/refresh", { refreshToken: ann.refreshToken }),
    () => post("/setup", { token: SECRETS.SETUP_TOKEN, username: "cy", password: PASSWORD }),
    () => post("/password/reset", { token: tokenIn(mails[0]), newPassword: NEW_PASSWORD }),
  ]) {
    let status = 503
    for (let nth = 1; status === 503; nth++) {
      let seen = 0
      faults.d1 = (_, run) => (++seen >= nth ? failing() : run())
      ;({ status } = await request())
    }
  }

  expect(lines.length).toBeGreaterThan(10)
  expect(entries().filter(({ level, event, requestId }) => !(level && event && requestId))).toEqual([])
  const secrets = [PASSWORD, NEW_PASSWORD, stored, secret, key, recoveryCodes[0], ann.refreshToken, ann.token]
  for (const hidden of [...secrets, tokenIn(mails[0]), ...Object.values(SECRETS)]) {
    expect(lines.join("\n")).not.toContain(hidden)
  }
})

test.each([
  ["a table", "drop table auth_tickets"],
  ["a column", "alter table auth_sessions drop column user_agent"],
])("health says that migrations are missing when %s is", async (_, change) => {
  const { world, call } = await createScene()
  expect((await call("GET", "/auth/health")).status).toBe(200)
  await world.db.exec(change)
  expect(await call("GET", "/auth/health")).toMatchObject({
    status: 503,
    message: "The database is missing migrations.",
  })
})
