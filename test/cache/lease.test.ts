import { describe, expect, test } from "vitest"
import { createScene, NEW_PASSWORD } from "../authn/safety.ts"
import { seedRows } from "../db/rows.ts"
import { outcome } from "../routes/outcome.ts"
import { must, PASSWORD, SECRETS } from "../support/http.ts"

const rules = [
  ["/open", "anon"],
  ["/**", "authc, perms[doc:read]"],
]
const FREE = { outcome: "200", d1: 0, kv: 0 }
const ONE_TRIP = { outcome: "200", d1: 1, kv: 0 }
const failing = () => Promise.reject(new Error("D1_ERROR: overloaded"))

/** Two readers who have their permission by inheritance, a stored rule, and a second isolate that knows both. */
async function createPair(options) {
  const scene = await createScene({ rules, ...options })
  await must(scene.asAdmin("POST", "/roles", { name: "base", permissions: ["doc:read"] }))
  await must(scene.asAdmin("POST", "/roles", { name: "reader", inherits: ["base"] }))
  await must(scene.asAdmin("PUT", "/rules", { rules: [{ pattern: "/closed", chain: "noAccess" }] }))
  const [kim, lee] = [
    await scene.addUser("kim", { roles: ["reader"] }),
    await scene.actAs({ roles: ["reader"] }),
  ]
  const far = scene.world.isolate({ rules, ...options })
  for (const user of [kim, lee]) await must(far.call("GET", "/doc", user))
  return { ...scene, kim, lee, far, clock: scene.world.clock, cold: () => scene.world.isolate({ rules }) }
}

/** What one request comes to, and the round trips it makes. The handler runs exactly when it is allowed. */
async function cost({ call, calls, reached }, user, path = "/doc") {
  Object.assign(calls, { d1: 0, kv: 0 })
  reached.length = 0
  const result = await outcome(call("GET", path, user))
  expect(reached).toHaveLength(result === "200" ? 1 : 0)
  return { outcome: result, ...calls }
}

async function emptyKv({ kv }) {
  for (const { name } of (await kv.list()).keys) await kv.delete(name)
}

describe("round trips", () => {
  test("a warm request makes none, whether allowed, refused or anonymous", async () => {
    const { far, kim } = await createPair()
    expect(await cost(far, kim)).toEqual(FREE)
    expect(await cost(far, {}, "/open")).toEqual(FREE)
    expect(await cost(far, kim, "/closed")).toEqual({ ...FREE, outcome: "403 forbidden" })
    expect(await cost(far, { token: "garbage" })).toEqual({ ...FREE, outcome: "401 token_invalid" })
  })

  test("a new session on a warm isolate makes one, and so does a lapsed lease", async () => {
    const { far, actAs, clock, kim } = await createPair()
    expect(await cost(far, await actAs({ roles: ["reader"] }))).toEqual(ONE_TRIP)
    clock.advance(5)
    expect(await cost(far, kim)).toEqual(ONE_TRIP)
  })

  test("a cold isolate makes at most two when KV is filled, and three when every cache is empty", async () => {
    const { cold, kim, world } = await createPair()
    const filled = await cost(cold(), kim)
    await emptyKv(world)
    const empty = await cost(cold(), kim)
    expect([filled.outcome, empty.outcome]).toEqual(["200", "200"])
    expect(filled.d1).toBeLessThanOrEqual(2)
    expect(empty.d1).toBeLessThanOrEqual(3)
    expect(await cost(cold(), kim)).toEqual(filled)
  })

  test("an administrator, then a viewer, on one isolate: the viewer gets 403", async () => {
    const { far, admin, ann } = await createPair()
    for (const path of ["/doc", "/auth/admin/users"]) {
      const answers = await Promise.all([admin, ann, admin, ann].map((user) => far.call("GET", path, user)))
      expect(answers.map(({ status }) => status)).toEqual([200, 403, 200, 403])
    }
  })
})

describe("the bound", () => {
  const ENDED = "401 session_ended"
  const NO = "403 forbidden"
  test.for([
    ["a logout", ENDED, ({ call, kim }) => call("POST", "/auth/logout", kim)],
    ["a sign-out everywhere", ENDED, ({ asAdmin, kim }) => asAdmin("DELETE", `/users/${kim.id}/sessions`)],
    [
      "a new password",
      ENDED,
      ({ asAdmin, kim }) => asAdmin("PATCH", `/users/${kim.id}`, { password: NEW_PASSWORD }),
    ],
    ["a deleted user", ENDED, ({ asAdmin, kim }) => asAdmin("DELETE", `/users/${kim.id}`)],
    [
      "a lock",
      "403 account_locked",
      ({ asAdmin, kim }) => asAdmin("PATCH", `/users/${kim.id}`, { status: "locked" }),
    ],
    ["a role taken away", NO, ({ asAdmin, kim }) => asAdmin("PUT", `/users/${kim.id}/roles`, { roles: [] })],
    ["a removed permission", NO, ({ asAdmin }) => asAdmin("PATCH", "/roles/base", { permissions: [] })],
    ["a cut inheritance", NO, ({ asAdmin }) => asAdmin("PATCH", "/roles/reader", { inherits: [] })],
    ["a deleted role", NO, ({ asAdmin }) => asAdmin("DELETE", "/roles/reader")],
    ["a deleted parent", NO, ({ asAdmin }) => asAdmin("DELETE", "/roles/base")],
    [
      "a new rule",
      NO,
      ({ asAdmin }) => asAdmin("PUT", "/rules", { rules: [{ pattern: "/doc", chain: "noAccess" }] }),
    ],
  ])("%s holds at once here, and within 5 s elsewhere with KV frozen", async ([, expected, change]) => {
    const pair = await createPair()
    const { far, kim, lee, world } = pair
    await cost(pair, kim)
    const frozen = new Map()
    for (const { name } of (await world.kv.list()).keys) frozen.set(name, await world.kv.get(name))
    far.env.CACHE.get = async (name) => frozen.get(name) ?? null
    far.env.CACHE.put = async () => {}

    await must(change(pair))
    expect((await cost(pair, kim)).outcome).toBe(expected)
    pair.clock.advance(5.001)
    // Someone else renews the lease, so it is the log that must evict.
    await cost(far, lee)
    expect((await cost(far, kim)).outcome).toBe(expected)
  })

  test("a bound of 0 reads D1 on every request", async () => {
    const { far, kim, call } = await createPair({ revocationSeconds: 0 })
    expect(await cost(far, kim)).toEqual(ONE_TRIP)
    await must(call("POST", "/auth/logout", kim))
    expect((await cost(far, kim)).outcome).toBe(ENDED)
  })

  test("admin routes never wait for it", async () => {
    const { far, actAs, asAdmin } = await createPair({ revocationSeconds: 3600 })
    const clerk = await actAs({ permissions: ["sys:user:list"] })
    await must(far.call("GET", "/auth/admin/users", clerk))
    await must(asAdmin("PUT", `/users/${clerk.id}/roles`, { roles: [] }))
    expect(await outcome(far.call("GET", "/auth/admin/users", clerk))).toBe(NO)
  })

  test("one logout evicts one session", async () => {
    const { far, kim, lee, call, signIn, clock } = await createPair()
    const phone = { token: (await must(signIn({ username: "kim" }))).accessToken }
    await cost(far, phone)
    await must(call("POST", "/auth/logout", kim))
    clock.advance(5)
    expect((await cost(far, kim)).outcome).toBe(ENDED)
    expect([await cost(far, phone), await cost(far, lee)]).toEqual([FREE, FREE])
    expect(await cost(far, kim)).toEqual({ ...FREE, outcome: ENDED })
  })

  test("a role edit reloads grants once, not every session", async () => {
    const { far, kim, lee, asAdmin, clock } = await createPair()
    await must(asAdmin("PATCH", "/roles/base", { permissions: [] }))
    clock.advance(5)
    expect((await cost(far, kim)).outcome).toBe(NO)
    expect(await cost(far, lee)).toEqual({ ...FREE, outcome: NO })
  })

  test("a busy isolate renews ahead, once, and no request waits for it", async () => {
    const { far, kim, clock } = await createPair()
    const gate = Promise.withResolvers()
    far.faults.d1 = (_, run) => gate.promise.then(run)
    far.calls.d1 = 0
    clock.advance(4.5)
    const background = []
    const execution = { waitUntil: (work) => background.push(work) }
    for (let count = 0; count < 5; count++) {
      expect((await far.app.request("/doc", { headers: kim.headers }, far.env, execution)).status).toBe(200)
    }
    gate.resolve()
    await Promise.all(background)
    expect([far.calls.d1, background.length]).toEqual([1, 1])
    clock.advance(3)
    expect(await cost(far, kim)).toEqual(FREE)
  })

  test("a lease counts from before its read was sent", async () => {
    const { far, kim, call, clock } = await createPair()
    clock.advance(5)
    far.faults.d1 = async (_, run) => {
      far.faults.d1 = undefined
      const result = await run()
      await must(call("POST", "/auth/logout", kim))
      clock.advance(4)
      return result
    }
    expect((await cost(far, kim)).outcome).toBe("200")
    clock.advance(1.001)
    expect((await cost(far, kim)).outcome).toBe(ENDED)
  })

  test("a load that raced a change is not kept", async () => {
    const { far, actAs } = await createPair()
    const user = await actAs({ roles: ["reader"] })
    far.faults.d1 = async (_, run) => {
      far.faults.d1 = undefined
      const result = await run()
      await must(far.call("POST", "/auth/logout", user))
      return result
    }
    await far.call("GET", "/doc", user)
    expect((await cost(far, user)).outcome).toBe(ENDED)
  })

  test("a request that never finishes holds up no other", async () => {
    const { far, kim, clock } = await createPair()
    clock.advance(5)
    const [arrived, gate] = [Promise.withResolvers(), Promise.withResolvers()]
    far.faults.d1 = (_, run) => {
      far.faults.d1 = undefined
      arrived.resolve()
      return gate.promise.then(run)
    }
    const stuck = far.call("GET", "/doc", kim)
    await arrived.promise
    expect(await cost(far, kim)).toEqual(ONE_TRIP)
    gate.resolve()
    await stuck
  })

  const run = (query) => (world) => world.db.prepare(query).run()
  test.for([
    ["was pruned past it", run("delete from auth_changes where seq < (select max(seq) from auth_changes)")],
    ["was restored to another history", run("update auth_changes set nonce = 'other' || seq, target = 'x'")],
    ["is empty", run("delete from auth_changes")],
    ["has run too far ahead", (world) => seedRows(world, "auth_changes", 1100, "null, 'nonce' || n, 'x', 0")],
  ])("an isolate drops everything when the log %s", async ([, disturb]) => {
    const { far, kim, lee, call, actAs, world, clock } = await createPair()
    await must(call("POST", "/auth/logout", kim))
    await actAs()
    await disturb(world)
    await world.db.prepare("update auth_changes set target = 'x'").run()
    clock.advance(5)
    await cost(far, lee)
    expect((await cost(far, kim)).outcome).toBe(ENDED)
  })
})

describe("faults", () => {
  test.for([
    ["throws", () => Promise.reject(new Error("KV PUT failed: 429 Too Many Requests"))],
    ["answers rubbish", async () => "}{"],
    ["answers grants that it made up", async () => 'x\n{"roles":[],"permissions":["*"],"ownPermissions":[]}'],
    ["answers nothing in time", (operation, run) => (operation === "get" ? new Promise(() => {}) : run())],
  ])("a KV that %s costs only speed", async ([, fault]) => {
    const { cold, kim, actAs } = await createPair()
    const isolate = cold()
    isolate.faults.kv = fault
    expect((await cost(isolate, kim)).outcome).toBe("200")
    expect(await cost(isolate, kim)).toEqual(FREE)
    expect((await cost(isolate, await actAs({ roles: ["empty"] }))).outcome).toBe("403 forbidden")
  })

  test("KV holds nothing secret, and a value under another's key is a miss", async () => {
    const { world, kim, admin, cold } = await createPair()
    const values = []
    for (const { name, expiration } of (await world.kv.list()).keys) {
      expect([name, expiration]).toEqual([expect.stringMatching(/^portcullis:/), expect.any(Number)])
      values.push([name, await world.kv.get(name)])
    }
    const secrets = [
      PASSWORD,
      "$scrypt$",
      "sealed.",
      SECRETS.AUTH_SECRET,
      kim.token,
      kim.refreshToken,
      admin.token,
    ]
    for (const secret of secrets) expect(values.join()).not.toContain(secret)

    const [, everything] = values.find(([, value]) => value.includes('"*"'))
    for (const [name] of values) await world.kv.put(name, everything)
    expect(await outcome(cold().call("GET", "/auth/admin/users", kim))).toBe("403 forbidden")
  })

  test("with D1 down, memory answers until the lease ends, and then it is 503 until D1 is back", async () => {
    const { far, kim, clock, cold } = await createPair()
    far.faults.d1 = failing
    clock.advance(4.9)
    expect((await cost(far, kim)).outcome).toBe("200")
    clock.advance(0.1)
    const started = cold()
    started.faults.d1 = failing
    for (const isolate of [far, started]) expect((await cost(isolate, kim)).outcome).toBe("503 unavailable")
    for (const [path, body] of [
      ["/auth/refresh", { refreshToken: kim.refreshToken }],
      ["/auth/login", { username: "kim", password: PASSWORD }],
    ]) {
      expect(await outcome(far.call("POST", path, { body }))).toBe("503 unavailable")
    }
    far.faults.d1 = undefined
    expect(await cost(far, kim)).toEqual(ONE_TRIP)
  })

  test("a write that committed but reported failure is seen at once by its isolate", async () => {
    const { world, far, kim } = await createPair()
    const sessions = () => world.db.prepare("select count(*) n from auth_sessions").first("n")
    const before = await sessions()
    far.faults.d1 = async (_, run) => {
      const results = await run()
      return (await sessions()) < before ? failing() : results
    }
    expect(await outcome(far.call("POST", "/auth/logout", kim))).toBe("503 unavailable")
    far.faults.d1 = undefined
    expect((await cost(far, kim)).outcome).toBe("401 session_ended")
  })
})
