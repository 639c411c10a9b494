import { beforeAll, describe, expect, test } from "vitest"
import { requirePermissions, requireRoles } from "../../src/index.ts"
import { createScene } from "../authn/safety.ts"
import { unchanged } from "../db/unchanged.ts"
import { must } from "../support/http.ts"
import { createWorld } from "../support/world.ts"
import { blamed, from, outcome } from "./outcome.ts"

describe("health", () => {
  test("is 200 on a new database, and 503 while D1 is down", async () => {
    const { call, faults } = (await createWorld()).isolate()
    expect(await call("GET", "/auth/health")).toMatchObject({ status: 200, data: { status: "ok" } })
    faults.d1 = () => Promise.reject(new Error("internal detail"))
    expect(await call("GET", "/auth/health")).toMatchObject({
      status: 503,
      text: expect.not.stringContaining("detail"),
    })
  })

  test.for(["drop table auth_rules", "alter table auth_sessions drop column user_agent"])(
    "says that a migration is missing after: %s",
    async (damage) => {
      const world = await createWorld()
      await world.db.prepare(damage).run()
      const answer = await world.isolate().call("GET", "/auth/health")
      expect(answer).toMatchObject({ status: 503, message: expect.stringContaining("migrations") })
    },
  )

  test("names AUTH_SECRET when it has been swapped", async () => {
    const { call } = (await createScene()).world.isolate({ vars: { AUTH_SECRET: "x".repeat(32) } })
    expect(await call("GET", "/auth/health")).toMatchObject({
      status: 500,
      message: expect.stringContaining("AUTH_SECRET"),
    })
  })
})

describe("looking inside", () => {
  const rules = [
    ["/pub/**", "anon"],
    ["/office/**", "ip[10.0.0.0/8]"],
    ["/bye", "logout"],
    ["/docs/**", "authc, rest[doc], roles[base]"],
  ]
  let scene
  let kim
  let asker
  beforeAll(async () => {
    scene = await createScene({ rules })
    await must(
      scene.asAdmin("POST", "/roles", {
        name: "base",
        permissions: ["doc:read"],
        ownPermissions: ["doc:update"],
      }),
    )
    await must(scene.asAdmin("POST", "/roles", { name: "staff", inherits: ["base"] }))
    kim = await scene.actAs({ username: "kim", roles: ["staff"] })
    asker = await scene.actAs({ permissions: ["sys:user:list"] })
  })
  const explain = (question) => scene.asAdmin("POST", "/explain", question)

  test("explain traces a permission to its grant", async () => {
    const about = (permission, asOwner) => must(explain({ username: "KIM", permission, asOwner }))
    expect(await about("doc:read:7")).toMatchObject({
      allowed: true,
      requirements: [{ roles: ["staff", "base"], grant: { permission: "doc:read", own: false } }],
    })
    expect(await about("doc:update")).toMatchObject({
      allowed: false,
      requirements: [{ grant: { own: true } }],
    })
    expect(await about("doc:update", true)).toMatchObject({ allowed: true })
    expect(await about("doc:delete")).toMatchObject({ allowed: false, requirements: [{ grant: null }] })
    expect((await must(scene.asAdmin("GET", `/users/${kim.id}/permissions?q=read`))).items).toEqual([
      { permission: "doc:read", own: false, roles: ["staff", "base"] },
    ])
  })

  test("explain names the rule, each filter's verdict and what is missing", async () => {
    expect(await must(explain({ username: "kim", method: "delete", path: "/docs/1" }))).toMatchObject({
      allowed: false,
      reason: expect.stringContaining("doc:delete"),
      rule: { pattern: "/docs/**", source: "code", position: 3 },
      filters: [{ verdict: "passed" }, { verdict: "refused" }, { verdict: "skipped" }],
    })
  })

  test("explain agrees with real requests", async () => {
    for (const user of [{}, scene.ann, kim, scene.admin]) {
      for (const [method, path, address = "192.0.2.1"] of [
        ["GET", "/pub/a"],
        ["GET", "/docs/1?x=1"],
        ["PUT", "//DOCS/1"],
        ["GET", "/office"],
        ["GET", "/office", "10.0.0.1"],
        ["GET", "/unruled"],
        ["GET", "/auth/health"],
        ["GET", "/auth/me"],
        ["GET", "/auth/admin/roles/base"],
      ]) {
        const { status } = await scene.call(method, path, { token: user.token, headers: from(address) })
        const { allowed, refusal } = await must(explain({ username: user.username, method, path, address }))
        expect([allowed, refusal?.status ?? 200], `${user.username} ${method} ${path}`).toEqual([
          status === 200,
          status,
        ])
      }
    }
  })

  test("trying unsaved rules takes the right to save them", async () => {
    expect(await outcome(scene.post("/admin/explain", { path: "/a", rules: [] }, asker))).toBe(
      "403 forbidden",
    )
  })

  test("explain does nothing and saves nothing, and refuses a bad question", async () => {
    await unchanged(scene.world, async () => {
      expect((await must(explain({ username: "kim", path: "/bye" }))).allowed).toBe(false)
      const draft = await must(explain({ path: "/docs", rules: [{ pattern: "/docs", chain: "anon" }] }))
      expect(draft).toMatchObject({ allowed: true, rule: { source: "stored" } })
      const checked = await must(
        scene.asAdmin("POST", "/rules/check", { rules: [{ pattern: "/a", chain: "nope" }] }),
      )
      expect(checked.problems).toMatchObject([{ path: "rules.0.chain" }])
    })
    expect(await outcome(explain({ username: "nobody", permission: "a" }))).toBe("404 not_found")
    expect(blamed(await explain({ username: "kim" }))).toEqual(["permission"])
    expect(blamed(await explain({ path: "/pub/../docs" }))).toEqual(["path"])
  })

  test("the routes are listed with their guards", async () => {
    const isolate = scene.world.isolate({
      rules,
      appRoutes: () => isolate.app.routes,
      routes: (app) =>
        app.post(
          "/products",
          requireRoles(["a", "b"], { any: true }),
          requirePermissions("product:add"),
          (c) => c.text(""),
        ),
    })
    const { items, rulesInCode } = await must(isolate.call("GET", "/auth/admin/routes", scene.admin))
    expect(items.filter(({ path }) => path === "/products" || path === "/auth/admin/audit")).toEqual([
      { method: "POST", path: "/products", builtIn: false, guards: ["anyRole[a, b]", "perms[product:add]"] },
      { method: "GET", path: "/auth/admin/audit", builtIn: true, guards: ["authc", "perms[sys:audit:list]"] },
    ])
    expect(rulesInCode.map(({ pattern, chain }) => [pattern, chain])).toEqual(rules)
  })

  test("Server-Timing is off unless asked for, and then names the layer that answered", async () => {
    const { call } = scene.world.isolate({ rules, vars: { SERVER_TIMING: "true" } })
    const timing = async (send) => (await send("GET", "/docs/1", kim)).headers.get("server-timing")
    expect(await timing(scene.call)).toBeNull()
    expect(await timing(call)).toMatch(
      /^cache;desc="d1", d1;dur=[\d.]+;desc="1 calls", rows;desc="[1-9]\d*"$/,
    )
    expect(await timing(call)).toMatch(/^cache;desc="memory", .*"0 calls", rows;desc="0"$/)
  })

  test("stats count users, sessions, logins and this isolate's decisions", async () => {
    await must(scene.asAdmin("PATCH", `/users/${scene.ann.id}`, { status: "locked" }))
    await scene.signIn({ password: "wrong" })
    const { call } = scene.world.isolate({ rules })
    for (let count = 0; count < 3; count++) await must(call("GET", "/docs/1", kim))
    const { hours, ...stats } = await must(call("GET", "/auth/admin/stats", scene.admin))
    expect(stats).toMatchObject({
      users: 4,
      lockedUsers: 1,
      roles: 4,
      sessions: 3,
      online: 3,
      cache: { memory: 2, d1: 2 },
    })
    expect([hours.length, hours.at(-1)]).toMatchObject([24, { logins: 4, failures: 1 }])
  })

  test.for([
    ["/a?b=1", "https://app.example/a?b=1"],
    ["https://accounts.example/a", "https://accounts.example/a"],
    ["https://stranger.example/", null],
    ["//stranger.example", null],
    ["/\\stranger.example", null],
    ["https://app.example@stranger.example", null],
    ["javascript:alert(1)", null],
  ])("a sign-in page may return to %s as %s", async ([next, expected]) => {
    expect((await must(scene.call("GET", `/auth/info?${new URLSearchParams({ next })}`))).next).toBe(expected)
  })
})
