// The Worker in docs/guides/latency.md that chooses its database by host name.
import { readFileSync } from "node:fs"
import { expect, onTestFinished, test } from "vitest"
import { bundleWorker, migrate, startWorkerd } from "../../scripts/workerd.ts"
import { caller, must, PASSWORD, SECRETS, setUpAdmin } from "../support/http.ts"

test("each host has its own users, sessions and roles, and the cron job reaches both", async () => {
  const guide = readFileSync("docs/guides/latency.md", "utf8")
  const [, code] = /## Use several databases.*?```ts\n(.*?)```/s.exec(guide)
  const workerd = startWorkerd([
    {
      name: "app",
      script: await bundleWorker({ source: code.replace('"portcullis"', '"./src/index.ts"') }),
      d1Databases: ["EU_DB", "US_DB"],
      kvNamespaces: ["CACHE"],
      bindings: { SETUP_TOKEN: SECRETS.SETUP_TOKEN, EU_SECRET: "e".repeat(32), US_SECRET: "u".repeat(32) },
    },
  ])
  onTestFinished(() => workerd.dispose())
  const databases = await Promise.all(["EU_DB", "US_DB"].map((name) => workerd.getD1Database(name)))
  for (const db of databases) await migrate(db)
  const [eu, us, other] = ["eu", "us", "other"].map((host) =>
    caller((path, init) => workerd.dispatchFetch(`https://${host}.example.com${path}`, init)),
  )
  const [inEu, inUs] = [await setUpAdmin(eu), await setUpAdmin(us)]

  await must(eu("POST", "/auth/admin/users", { ...inEu, body: { username: "ann", password: PASSWORD } }))
  const logIn = async (call) =>
    (await call("POST", "/auth/login", { body: { username: "ann", password: PASSWORD } })).code
  expect([await logIn(eu), await logIn(us)]).toEqual(["ok", "invalid_credentials"])
  const me = async (call, { token }) => (await call("GET", "/auth/me", { token })).status
  expect([await me(eu, inEu), await me(us, inEu), await me(us, inUs), await me(other, inUs)]).toEqual([
    200, 401, 200, 404,
  ])
  expect((await us("POST", "/auth/refresh", { body: { refreshToken: inEu.refreshToken } })).code).toBe(
    "session_ended",
  )

  for (const db of databases) await db.prepare("update auth_sessions set expires_at = 0").run()
  await (await workerd.getWorker("app")).scheduled()
  for (const db of databases) expect(await db.prepare("select id from auth_sessions").raw()).toEqual([])
})
