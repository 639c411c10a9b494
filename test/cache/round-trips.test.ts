// How many D1 round trips a person waits for. test/features/keep-warm has the clicks that follow a pause.
import { expect, test } from "vitest"
import { contextOf } from "../../src/assemble.ts"
import { memoryOf } from "../../src/cache/memory.ts"
import { PortcullisError } from "../../src/index.ts"
import { createScene } from "../authn/safety.ts"
import { must, PASSWORD } from "../support/http.ts"

const rules = [["/**", "authc, perms[doc:read]"]]

async function createShop(options) {
  const scene = await createScene({ rules, ...options })
  await must(scene.asAdmin("POST", "/roles", { name: "base", permissions: ["doc:read"] }))
  await must(scene.asAdmin("POST", "/roles", { name: "reader", inherits: ["base"] }))
  await must(scene.asAdmin("PUT", "/rules", { rules: [{ pattern: "/closed", chain: "noAccess" }] }))
  const kim = await scene.addUser("kim", { roles: ["reader"] })
  return { ...scene, kim, cold: () => scene.world.isolate({ rules, ...options }) }
}

async function trips({ call, calls }, ...request) {
  calls.d1 = 0
  const { status, data, headers } = await call(...request)
  return { status, d1: calls.d1, data, headers }
}
const logIn = (isolate, more, headers) =>
  trips(isolate, "POST", "/auth/login", { body: { username: "kim", password: PASSWORD, ...more }, headers })

test("a new isolate's first request takes one, by token, by API key or as a guest", async () => {
  const { cold, kim, post } = await createShop()
  const { key } = await must(post("/keys", { name: "job", permissions: ["doc:read"] }, { token: kim.token }))
  expect(await trips(cold(), "GET", "/doc", kim)).toMatchObject({ status: 200, d1: 1 })
  // The second records the key's use, after the answer.
  expect(await trips(cold(), "GET", "/doc", { token: key })).toMatchObject({ status: 200, d1: 2 })
  expect(await trips(cold(), "GET", "/doc", { token: key })).toMatchObject({ status: 200, d1: 1 })
  expect(await trips(cold(), "GET", "/doc")).toMatchObject({ status: 401, d1: 1 })
})

test("the rows that a new isolate reads for a forged token let nobody in, and the next forgery costs nothing", async () => {
  const { cold, kim } = await createShop()
  const isolate = cold()
  const forged = { token: `${kim.token.slice(0, -8)}AAAAAAAA` }
  expect(await trips(isolate, "GET", "/doc", forged)).toMatchObject({ status: 401, d1: 1 })
  expect(await trips(isolate, "GET", "/doc", forged)).toMatchObject({ status: 401, d1: 0 })
})

test.for([[{}], [{ tokenAlgorithm: "HS512", tokenSecret: "s".repeat(64) }]])(
  "a login takes two, the request after it none, and a refresh one, even in new isolates (%j)",
  async ([options]) => {
    const { cold } = await createShop(options)
    const isolate = cold()
    for (const username of ["kim", "KIM@example.com"]) {
      const { data, ...login } = await logIn(isolate, { username })
      expect(login).toMatchObject({ status: 200, d1: 2 })
      expect(await trips(isolate, "GET", "/doc", { token: data.accessToken })).toMatchObject({
        status: 200,
        d1: 0,
      })

      for (const other of [isolate, cold()]) {
        const renewed = await trips(other, "POST", "/auth/refresh", {
          body: { refreshToken: data.refreshToken },
        })
        expect(renewed).toMatchObject({ status: 200, d1: 1 })
        const token = renewed.data.accessToken
        expect(await trips(other, "GET", "/doc", { token })).toMatchObject({ status: 200, d1: 0 })
      }
    }
  },
)

test("so does a wrong password, and a login with a token whose session has ended", async () => {
  const scene = await createShop()
  expect(await logIn(scene, { password: "wrong" })).toMatchObject({ status: 401, d1: 2 })
  expect(await logIn(scene, { username: "nobody" })).toMatchObject({ status: 401, d1: 2 })
  const headers = { Authorization: `Bearer ${scene.kim.token}` }
  expect(await logIn(scene, {}, headers)).toMatchObject({ status: 200, d1: 3 })
  await must(scene.call("POST", "/auth/logout", scene.kim))
  expect(await logIn(scene, {}, headers)).toMatchObject({ status: 200, d1: 2 })
})

test.for(["forbidden", "unavailable"])(
  "a right password that a hook stops with %s is given back",
  async (code) => {
    let isStopping = false
    const beforeSignIn = () => {
      if (isStopping) throw new PortcullisError(code)
    }
    const scene = await createShop({ loginAttempts: 2, hooks: { beforeSignIn } })
    isStopping = true
    for (let tries = 0; tries < 4; tries++)
      expect((await logIn(scene)).status).toBe(code === "forbidden" ? 403 : 503)
    isStopping = false
    expect((await logIn(scene)).status).toBe(200)
  },
)

test("a login that fails after its commit gives back only its own guess", async () => {
  const { cold, world, kim } = await createShop()
  for (let tries = 0; tries < 3; tries++) await logIn(cold(), { password: "wrong" })
  await world.db.prepare("update auth_signing_keys set private_jwk = 'sealed.other.x'").run()
  expect((await logIn(cold())).status).toBe(500)
  const counted = world.db.prepare("select count from auth_counters where key = ?").bind(`guess:${kim.id}:`)
  expect(await counted.first("count")).toBe(3)
})

test("a burst that needs the same thing makes one read", async () => {
  const { cold, kim, world, addUser, asAdmin } = await createShop()
  const lee = await addUser("lee", { roles: ["reader"] })
  const isolate = cold()
  async function burst(...users) {
    isolate.calls.d1 = 0
    const answers = await Promise.all(
      [...users, ...users, ...users].map((user) => isolate.call("GET", "/doc", user)),
    )
    expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([200]))
    return isolate.calls.d1
  }
  expect(await burst(kim)).toBe(1)
  expect(await burst(lee)).toBe(1)
  world.clock.advance(6)
  expect(await burst(kim, lee)).toBe(1)

  await must(asAdmin("PATCH", "/roles/base", { permissions: ["doc:*"] }))
  world.clock.advance(6)
  await isolate.call("GET", "/closed")
  expect(await burst(kim, lee)).toBe(1)
})

test("a request whose leader never comes back goes on alone", async () => {
  const { cold, kim } = await createShop()
  const isolate = cold()
  const stuck = Promise.withResolvers()
  isolate.faults.d1 = (_, run) => {
    isolate.faults.d1 = undefined
    return stuck.promise.then(run)
  }
  const leader = isolate.call("GET", "/doc", kim)
  expect((await isolate.call("GET", "/doc", kim)).status).toBe(200)
  stuck.resolve()
  expect((await leader).status).toBe(200)
})

test("sessions that are nearly due are recorded in one write, and a refresh counts as a record", async () => {
  const { cold, world, actAs, post } = await createShop()
  const isolate = cold()
  const users = []
  for (let count = 0; count < 4; count++) users.push(await actAs({ roles: ["reader"] }))
  const visitAll = async () => {
    for (const user of users) await must(isolate.call("GET", "/doc", user))
  }
  const seenAt = (user) =>
    world.db
      .prepare("select last_seen_at from auth_sessions where user_id = ?")
      .bind(user.id)
      .first("last_seen_at")
  await visitAll()
  world.clock.advance(200)
  await must(post("/refresh", { refreshToken: users[3].refreshToken }))
  const refreshedAt = world.clock.now()
  world.clock.advance(97)
  await visitAll()
  const usedAt = world.clock.now()

  world.clock.advance(3)
  isolate.calls.d1 = 0
  await visitAll()
  expect(isolate.calls.d1).toBe(1)
  expect(await Promise.all(users.map(seenAt))).toEqual([world.clock.now(), usedAt, usedAt, refreshedAt])
})

test("sets of roles share each role's compiled grants", async () => {
  const { auth, env, actAs, asAdmin } = await createShop()
  const permissions = Array.from({ length: 500 }, (_, n) => `ledger${n}:read`)
  await must(asAdmin("POST", "/roles", { name: "big", permissions }))
  const users = [await actAs({ roles: ["big"] }), await actAs({ roles: ["big", "reader"] })]
  const { versioned } = memoryOf(contextOf(auth, env))
  const sizes = []
  for (const { id } of users) {
    expect((await auth.api(env).subject(id)).can("ledger499:read")).toBe(true)
    sizes.push(versioned.calculatedSize)
  }
  expect(sizes[1] - sizes[0]).toBeLessThan(sizes[0] / 10)
  const [first, second] = await Promise.all(users.map(({ id }) => auth.api(env).subject(id)))
  expect([first.can("doc:read"), second.can("doc:read")]).toEqual([false, true])
})
