import { integer, sqliteTable } from "drizzle-orm/sqlite-core"
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest"
import { DEADLINE_MS } from "../../src/db/store.ts"
import { queryCache } from "../../src/index.ts"
import { outcome } from "../routes/outcome.ts"
import { must, PASSWORD } from "../support/http.ts"
import { createWorld } from "../support/world.ts"

const LOST = "D1_ERROR: Network connection lost."
const orders = sqliteTable("orders", { id: integer().primaryKey() })
const cache = queryCache({ namespaces: { orders: {} } })

let world, call, admin, ann, sent
/** Stands between the instance and D1, as `(sql, run) => results`. */
let network

beforeEach(async () => {
  world = await createWorld()
  await world.db.exec("create table orders (id integer primary key)")
  sent = []
  network = (_, run) => run()
  const DB = {
    prepare: (query) => world.db.prepare(query),
    async batch(statements) {
      sent.push(statements.map(({ statement }) => statement).join("\n"))
      return network(sent.at(-1), () => world.db.batch(statements))
    },
  }
  const isolate = world.isolate({
    vars: { DB },
    rules: [["/**", "authc"]],
    routes: (app) =>
      app.post("/orders", async (c) => {
        const row = await c.req.json()
        return c.json(await cache.write(c, ["orders"], (db) => [db.insert(orders).values(row).returning()]))
      }),
  })
  call = isolate.call
  admin = await isolate.actAs({ permissions: ["*"] })
  await must(asAdmin("POST", "/roles", { name: "editor", permissions: ["doc:edit"] }))
  await must(asAdmin("POST", "/roles", { name: "chief", inherits: ["editor"] }))
  ann = await isolate.actAs({ roles: ["editor"] })
})

const asAdmin = (method, path, body, headers) =>
  call(method, `/auth/admin${path}`, { token: admin.token, body, headers })
const count = (table) => world.db.prepare(`select count(*) n from ${table}`).first("n")
const isLogged = (sql) => sql.includes('insert into "auth_changes"')

/** Fails the first batch that matches: before it runs, after it has, or with it still on its way. */
function failOnce(when, { matches = isLogged, message = LOST, meanwhile } = {}) {
  const fault = {}
  network = async (sql, run) => {
    if (fault.run || !matches(sql)) return run()
    fault.run = run
    if (when === "after") await run()
    await meanwhile?.()
    throw new Error(message)
  }
  return fault
}

describe.for([
  ["replaced entirely", () => `The request failed; reference = ${crypto.randomUUID()}`],
  ["without its quoted part", (text) => text.replace(/'.*'/, "")],
])("with D1's error text %s", ([, reword]) => {
  const rewording = (_, run) => run().catch(({ message }) => Promise.reject(new Error(reword(message))))

  test.for([
    ["a taken name", () => asAdmin("POST", "/roles", { name: "editor" })],
    ["a taken username", () => asAdmin("POST", "/users", { username: ann.username, password: PASSWORD })],
    ["a listed permission", () => asAdmin("POST", "/permissions", { name: "doc:edit" })],
    ["a cycle", () => asAdmin("PATCH", "/roles/editor", { inherits: ["chief"] })],
    ["locking the last administrator", () => asAdmin("PATCH", `/users/${admin.id}`, { status: "locked" })],
    ["demoting the last administrator", () => asAdmin("PUT", `/users/${admin.id}/roles`, { roles: [] })],
    ["an app's duplicate row", () => call("POST", "/orders", { ...ann, body: { id: 1 } })],
  ])("%s is refused as before, and nothing is written", async ([, request]) => {
    await world.db.exec("insert into orders values (1)")
    const { status, json } = await request()
    expect(status).toBeOneOf([400, 409])
    const before = [await count("auth_audit"), await count("auth_changes")]
    network = rewording
    expect(await request()).toMatchObject({ status, json })
    expect([await count("auth_audit"), await count("auth_changes")]).toEqual(before)
  })

  test("edits that race are still retried", async () => {
    network = rewording
    const edits = ["a", "b", "c"].map((description) =>
      outcome(asAdmin("PATCH", "/roles/editor", { description })),
    )
    expect(await Promise.all(edits)).toEqual(["200", "200", "200"])
  })

  test("a database that refuses writes is an outage, not a refusal", async () => {
    network = (sql, run) =>
      isLogged(sql) ? Promise.reject(new Error("Writes are paused.")) : rewording(sql, run)
    expect(await outcome(asAdmin("PATCH", `/users/${ann.id}`, { status: "locked" }))).toBe("503 unavailable")
  })
})

describe.for(["before", "after"])("a connection lost %s the commit", (when) => {
  test.for([
    ["a logout", () => call("POST", "/auth/logout", ann), "401 session_ended"],
    ["a lock", () => asAdmin("PATCH", `/users/${ann.id}`, { status: "locked" }), "403 account_locked"],
    ["a deletion", () => asAdmin("DELETE", `/users/${ann.id}`), "401 session_ended"],
    ["a new role", () => asAdmin("POST", "/roles", { name: "guest" }), "200"],
    ["a role's edit", () => asAdmin("PATCH", "/roles/editor", { permissions: [] }), "200"],
  ])("leaves %s done, and recorded once", async ([, request, afterwards]) => {
    await must(call("GET", "/doc", ann))
    const audited = await count("auth_audit")
    const fault = failOnce(when)
    await must(request())
    expect(await outcome(call("GET", "/doc", ann))).toBe(afterwards)
    // The first try arrives late.
    await expect(fault.run()).rejects.toThrow()
    expect(await count("auth_audit")).toBe(audited + 1)
  })

  test("leaves a key revoked", async () => {
    const { id, key } = await must(
      call("POST", "/auth/keys", { ...ann, body: { name: "ci", permissions: [] } }),
    )
    await must(call("GET", "/doc", { token: key }))
    failOnce(when)
    await must(call("DELETE", `/auth/keys/${id}`, ann))
    expect((await call("GET", "/doc", { token: key })).status).toBe(401)
  })

  test("does not fail a login, a refresh or a read", async () => {
    await must(asAdmin("POST", "/users", { username: "kim", password: PASSWORD }))
    const sessions = await count("auth_sessions")
    failOnce(when)
    const first = await must(call("POST", "/auth/login", { body: { username: "kim", password: PASSWORD } }))
    expect(await count("auth_sessions")).toBe(sessions + 1)

    const refresh = ({ refreshToken }) => must(call("POST", "/auth/refresh", { body: { refreshToken } }))
    failOnce(when, { matches: (sql) => sql.includes('set "refresh_hash"') })
    const second = await refresh(first)
    failOnce(when, { matches: () => true })
    expect(await outcome(call("GET", "/doc", { token: (await refresh(second)).accessToken }))).toBe("200")
  })

  test("runs an app's own statement once", async () => {
    failOnce(when)
    const { json, message } = await call("POST", "/orders", { ...ann, body: {} })
    if (when === "before") expect(json).toEqual([[{ id: 1 }]])
    else expect(message).toBe("The change was saved, but its results were lost.")
    expect(await count("orders")).toBe(1)
  })
})

test("a writer whose answer was lost is given its own revision, not a later edit's", async () => {
  const rules = (pattern) => ({ rules: [{ pattern, chain: "anon" }] })
  failOnce("after", { meanwhile: () => must(asAdmin("PUT", "/rules", rules("/later"))) })
  const { headers } = await asAdmin("PUT", "/rules", rules("/first"))
  expect(await outcome(asAdmin("PUT", "/rules", rules("/third"), { "If-Match": headers.get("etag") }))).toBe(
    "409 conflict",
  )
})

test("a retry finds its first try behind many later changes", async () => {
  await must(asAdmin("POST", "/users", { username: "kim", password: PASSWORD }))
  world.clock.advance(3600)
  const crowd = world.db
    .prepare("insert into auth_changes (nonce, target, at) select key, '', ? from json_each(?)")
    .bind(world.clock.now(), JSON.stringify(Array(500).fill(0)))
  failOnce("after", { meanwhile: () => crowd.run() })
  expect(await outcome(call("POST", "/auth/login", { body: { username: "kim", password: PASSWORD } }))).toBe(
    "200",
  )
})

test("a guess at a password is never counted twice", async () => {
  failOnce("after", { matches: (sql) => sql.includes('insert into "auth_counters"') })
  await call("POST", "/auth/login", { body: { username: "nobody", password: PASSWORD } })
  expect(
    await world.db.prepare("select max(count) n from auth_counters where key like 'guess:%'").first("n"),
  ).toBe(1)
})

test.for([
  [LOST, 3],
  ["D1 DB reset because its code was updated.", 3],
  ["Internal error in D1 DB storage caused object to be reset.", 3],
  ["Cannot resolve D1 DB due to transient issue on remote node.", 3],
  ["Can't read from request stream because client disconnected.", 3],
  ["D1 DB is overloaded. Too many requests queued.", 1],
  ["D1 DB storage operation exceeded timeout which caused object to be reset.", 1],
  ["D1 DB's isolate exceeded its memory limit and was reset.", 1],
])("while D1 says %j, a write is sent %i times", async ([message, times]) => {
  network = (sql, run) => (isLogged(sql) ? Promise.reject(new Error(message)) : run())
  sent = []
  expect(await outcome(asAdmin("DELETE", `/users/${ann.id}/sessions`))).toBe("503 unavailable")
  expect(sent.filter(isLogged)).toHaveLength(times)
})

test("a call that D1 never answers ends in 503 at the deadline", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
  onTestFinished(() => vi.useRealTimers())
  const reached = Promise.withResolvers()
  network = () => new Promise(() => reached.resolve())
  const answer = outcome(call("GET", "/auth/health"))
  await reached.promise
  await vi.advanceTimersByTimeAsync(DEADLINE_MS)
  expect(await answer).toBe("503 unavailable")
})
