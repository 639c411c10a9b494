import { hashSync } from "bcryptjs"
import { afterAll, beforeAll, expect, test } from "vitest"
import { logIn, must, PASSWORD, setUpAdmin } from "../../support/http.ts"
import { startService } from "../../support/service.ts"

/** The stock service, whose objects say what they were asked, and one that is bound by mistake. */
const source = `import { PasswordHasher as Real } from "./src/hasher.ts"
import service from "./src/worker.ts"
const jobs = []
export class PasswordHasher extends Real {
  async fetch(request) {
    jobs.push((await request.clone().json()).kind)
    return super.fetch(request)
  }
}
export class Other { fetch() { return Response.json({ ok: true }) } }
export default {
  fetch: (request, env, ctx) =>
    request.url.endsWith("/jobs")
      ? Response.json(jobs.splice(0))
      : service.fetch(request, { ...env, PASSWORD_HASHER: env[env.USE] }, ctx),
}`

let service, admin
const jobs = async () => (await service.call("GET", "/jobs")).json
const attempt = ({ call }, password) => call("POST", "/auth/login", { body: { username: "root", password } })

beforeAll(async () => {
  const objects = { HASHER: "PasswordHasher", OTHER: "Other" }
  service = await startService({
    entry: { source },
    vars: { USE: "HASHER" },
    worker: {
      durableObjects: Object.fromEntries(
        Object.entries(objects).map(([name, className]) => [name, { className, useSQLite: true }]),
      ),
    },
    twins: { unbound: { USE: "NOTHING" }, mistaken: { USE: "OTHER" }, broken: { USE: "USE" } },
  })
  admin = await setUpAdmin(service.call)
})
afterAll(() => service.stop())

test("every hash is made in the object: a new password, a login, an unknown name and an imported hash", async () => {
  expect(await jobs()).toEqual(["hash", "matches"])
  expect((await attempt(service, "not the password")).code).toBe("invalid_credentials")
  await service.call("POST", "/auth/login", { body: { username: "nobody", password: PASSWORD } })
  expect(await jobs()).toEqual(["matches", "hash"])

  const body = { username: "old", passwordHash: hashSync(PASSWORD, 4) }
  await must(service.call("POST", "/auth/admin/users", { token: admin.token, body }))
  await logIn(service.call, "old")
  await logIn(service.call, "old")
  expect(await jobs()).toEqual(["hash", "matchesImported", "matches"])
})

test.for(["unbound", "mistaken"])(
  "an isolate that is %s hashes in place, to the same effect",
  async (name) => {
    expect((await attempt(service.twins[name], PASSWORD)).code).toBe("ok")
    expect((await attempt(service.twins[name], "not the password")).code).toBe("invalid_credentials")
  },
)

test("the health check says where it hashed, and does not fall back", async () => {
  const prove = async ({ call }) => {
    const { code, data } = await call("POST", "/auth/health/hash")
    return data.hashedIn ?? code
  }
  const { unbound, mistaken, broken } = service.twins
  expect(await Promise.all([service, unbound, mistaken, broken].map(prove))).toEqual([
    "durable-object",
    "worker",
    "unavailable",
    "misconfigured",
  ])
})
