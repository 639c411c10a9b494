import { beforeAll, expect, test } from "vitest"
import { portcullis } from "../src/index.ts"
import { countRows } from "./db/rows.ts"
import { outcome } from "./routes/outcome.ts"
import { must, PASSWORD, SECRETS } from "./support/http.ts"
import { createWorld } from "./support/world.ts"

const rules = [["/**", "anon"]]

let world
beforeAll(async () => {
  world = await createWorld()
})

test.for([
  [{ AUTH_SECRET: undefined }],
  [{ AUTH_SECRET: "hunter2".padEnd(31, "x") }],
  [{ DB: undefined }],
  [{ DB: "portcullis" }],
  [{ CACHE: undefined }],
  [{ SETUP_TOKEN: "hunter2" }],
  [{ TOKEN_SECRET: "hunter2" }],
  [{ TOKEN_ALGORITHM: "none" }],
  [{ TOKEN_ALGORITHM: "HS512" }, "TOKEN_SECRET"],
  [{ TOKEN_HEADER: "two words" }],
  [{ REVOCATION_SECONDS: "-1" }],
  [{ REVOCATION_SECONDS: "5s" }],
  [{ REVOCATION_SECONDS: "3601" }],
  [{ ACCESS_TOKEN_SECONDS: "0" }],
  [{ SESSION_IDLE_SECONDS: "1.5" }],
  [{ LOGIN_ATTEMPTS: "0" }],
  [{ REGISTRATION_OPEN: "perhaps" }],
  [{ CORS_ORIGINS: "app.example" }],
  [{ CORS_ORIGINS: "https://app.example/path" }],
  [{ CORS_ORIGINS: "https://*" }],
  [{ CORS_ORIGINS: "null" }],
  [{ CORS_ORIGINS: "https://app.example, *", CORS_CREDENTIALS: "true" }],
  [{ LOGIN_URL: "//stranger.example" }],
  [{ LOGIN_URL: "javascript:alert(1)" }],
  [{ PUBLIC_URL: "app.example" }],
  [{ COOKIE_DOMAIN: "app.example; Secure" }],
  [{ MAIL_FROM: "accounts@example.com" }, "PUBLIC_URL"],
])(
  "%j stops the service with a message that names the setting",
  async ([vars, name = Object.keys(vars)[0]]) => {
    const { call, reached, calls } = world.isolate({ rules, vars })
    for (const path of ["/page", "/auth/health"]) {
      const { status, code, message } = await call("GET", path)
      expect([status, code, message]).toEqual([500, "misconfigured", expect.stringContaining(name)])
      expect(message).not.toContain("hunter2")
    }
    expect([reached, calls]).toEqual([[], { d1: 0, kv: 0 }])
  },
)

test.for([
  { revocationSeconds: -1 },
  { revocationSeconds: Number.NaN },
  { accessTokenSeconds: "900" },
  { corsOrigins: ["*"], corsCredentials: true },
  { registrationOpened: true },
  { prefix: "auth" },
  { prefix: "/auth/" },
  { prefix: "/" },
  { realms: [{ name: "empty" }] },
  { filters: { tenant: true } },
])("the option %j throws when the app is built", (options) => {
  expect(() => portcullis(options)).toThrow(Object.keys(options)[0])
})

test.for([
  [{}, false],
  [{ vars: { REGISTRATION_OPEN: " TRUE " } }, true],
  [{ vars: { REGISTRATION_OPEN: true } }, true],
  [{ vars: { REGISTRATION_OPEN: "false" } }, false],
  [{ vars: { REGISTRATION_OPEN: "" } }, false],
  [{ vars: { REGISTRATION_OPEN: "true" }, registrationOpen: false }, false],
])("%j reads as %s", async ([options, expected]) => {
  expect((await must(world.isolate(options).call("GET", "/auth/info"))).registrationOpen).toBe(expected)
})

test("an isolate that outlives a change of variables follows it", async () => {
  const { app, env } = world.isolate()
  const isOpen = async (REGISTRATION_OPEN) =>
    (await (await app.request("/auth/info", {}, { ...env, REGISTRATION_OPEN })).json()).data.registrationOpen
  expect([await isOpen("true"), await isOpen("false")]).toEqual([true, false])
})

test("the address can come from another header, whose last entry counts", async () => {
  const { call } = world.isolate({ rules: [["/**", "ip[10.0.0.1]"]], addressHeader: "X-Forwarded-For" })
  const status = async (headers) => (await call("GET", "/page", { headers })).status
  expect(await status({ "X-Forwarded-For": "192.0.2.1, 10.0.0.1" })).toBe(200)
  expect(await status({ "X-Forwarded-For": "10.0.0.1, 192.0.2.1", "CF-Connecting-IP": "10.0.0.1" })).toBe(403)
})

test("the prefix and the bindings can be renamed", async () => {
  const bindings = { database: "USERS", cache: "EDGE", secret: "KEY" }
  const vars = { DB: undefined, CACHE: undefined, AUTH_SECRET: undefined, USERS: world.db, EDGE: world.kv }
  const options = { prefix: "/api/id", bindings, rules: [["/**", "authc"]] }
  expect((await world.isolate({ ...options, vars }).call("GET", "/page")).message).toContain("KEY")

  const { call } = world.isolate({ ...options, vars: { ...vars, KEY: SECRETS.AUTH_SECRET } })
  const account = { username: "root", password: PASSWORD }
  await must(call("POST", "/api/id/setup", { body: { token: SECRETS.SETUP_TOKEN, ...account } }))
  const login = await call("POST", "/api/id/login", { body: { ...account, cookie: true } })
  const [access, refresh] = login.headers.getSetCookie()
  expect(refresh).toContain("Path=/api/id;")

  const headers = { Cookie: access.split(";")[0] }
  expect((await call("GET", "/api/id/admin/users", { headers })).data.total).toBe(
    await countRows(world, "auth_users"),
  )
  expect(await outcome(call("GET", "/auth/health"))).toBe("401 token_missing")
  expect((await call("GET", "/.well-known/jwks.json")).json.keys).toHaveLength(1)
})
