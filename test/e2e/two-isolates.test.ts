// The guarantee on real time: two isolates of one workerd, reached over HTTP, with one D1 and one KV.
import { setTimeout as sleep } from "node:timers/promises"
import { afterAll, beforeAll, describe, expect, test } from "vitest"
import { outcome } from "../routes/outcome.ts"
import { logIn, must, PASSWORD, setUpAdmin } from "../support/http.ts"
import { startService } from "../support/service.ts"

const BOUND_SECONDS = 1
/** An isolate's clock is coarse, and is not this process's. */
const SLACK_MS = 50

const source = `
import { Hono } from "hono"
import { portcullis, requirePermissions } from "./src/index.ts"

const auth = portcullis({ rules: [["/**", "authc"]] })
const app = new Hono().use(auth.chain).route("/", auth.routes)
app.get("/doc", requirePermissions("doc:read"), (c) => c.text("the document"))

let frozenEnv

/** From now on KV answers as it does at this moment, misses included, and loses every write. */
async function freezeKv(env) {
  const values = new Map()
  for (const { name } of (await env.CACHE.list()).keys) values.set(name, await env.CACHE.get(name))
  frozenEnv = { ...env, CACHE: { get: async (name) => values.get(name) ?? null, put: async () => {} } }
  return new Response()
}

export default {
  fetch: (request, env, execution) =>
    request.url.endsWith("/freeze-kv") ? freezeKv(env) : app.fetch(request, frozenEnv ?? env, execution),
}`

const CHANGES = [
  ["a logout", "401 session_ended", ({ user }) => ["POST", "/auth/logout", user]],
  [
    "a lock",
    "403 account_locked",
    ({ user, admin }) => ["PATCH", `/auth/admin/users/${user.id}`, { ...admin, body: { status: "locked" } }],
  ],
  [
    "a removed permission",
    "403 forbidden",
    ({ role, admin }) => ["PATCH", `/auth/admin/roles/${role}`, { ...admin, body: { permissions: [] } }],
  ],
]

/** Starts `near`, `far` and `patient`. The last has a bound of an hour, and so shows what memory alone would say. */
async function startIsolates() {
  const { call, twins, stop } = await startService({
    entry: { source },
    vars: { REVOCATION_SECONDS: BOUND_SECONDS },
    twins: { far: {}, patient: { REVOCATION_SECONDS: 3600 } },
  })
  return { near: call, far: twins.far.call, patient: twins.patient.call, admin: await setUpAdmin(call), stop }
}

describe.for(["working", "frozen"])("with KV %s", (kv) => {
  let isolates
  beforeAll(async () => {
    isolates = await startIsolates()
  })
  afterAll(() => isolates.stop())

  test.for(CHANGES)(
    "%s holds at once where it was made, and elsewhere after the bound",
    async ([name, refusal, change]) => {
      const { near, far, patient, admin } = isolates
      const role = name.replaceAll(" ", "-")
      const create = (path, body) => must(near("POST", `/auth/admin/${path}`, { ...admin, body }))
      await create("roles", { name: role, permissions: ["doc:read"] })
      const { id } = await create("users", { username: role, password: PASSWORD, roles: [role] })
      const user = { id, token: (await logIn(near, role)).accessToken }
      const ask = (call) => outcome(call("GET", "/doc", user))

      for (const call of [near, far, patient]) expect(await ask(call)).toBe("200")
      if (kv === "frozen") {
        for (const call of [near, far]) await must(call("POST", "/freeze-kv"))
        // A new binding gives an isolate a new memory, which must be filled again.
        for (const call of [near, far]) expect(await ask(call)).toBe("200")
      }

      await must(near(...change({ user, role, admin })))
      expect(await ask(near)).toBe(refusal)
      await sleep(BOUND_SECONDS * 1000 + SLACK_MS)
      expect(await ask(far)).toBe(refusal)
      expect(await ask(patient)).toBe("200")
    },
  )
})
