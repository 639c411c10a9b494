import { decodeJwt } from "jose"
import { expect, test } from "vitest"
import { createScene, NEW_PASSWORD } from "../authn/safety.ts"
import { countRows, seedRows } from "../db/rows.ts"
import { unchanged } from "../db/unchanged.ts"
import { blamed, from, outcome } from "../routes/outcome.ts"
import { must, PASSWORD } from "../support/http.ts"

test("each change writes one row, in the same batch, saying who, what, from where, before and after", async () => {
  const scene = await createScene()
  const { world, admin, ann, call, asAdmin } = scene
  const [kim, lee] = [await scene.actAs({ username: "kim" }), await scene.actAs({ username: "lee" })]
  const rules = [{ pattern: "/a", chain: "anon" }]
  const changes = [
    [
      "POST /admin/roles",
      { name: "r", permissions: ["a"] },
      "role.create",
      "r",
      null,
      { permissions: ["a"] },
    ],
    [
      "PATCH /admin/roles/r",
      { permissions: ["b"] },
      "role.update",
      "r",
      { permissions: ["a"] },
      { permissions: ["b"] },
    ],
    [
      `PUT /admin/users/${ann.id}/roles`,
      { roles: ["r"] },
      "user.roles",
      "ann",
      { roles: [] },
      { roles: ["r"] },
    ],
    ["DELETE /admin/roles/r", undefined, "role.delete", "r", { permissions: ["b"] }, null],
    ["POST /admin/permissions", { name: "p" }, "permission.create", "p", null, { description: null }],
    [
      "PATCH /admin/permissions/p",
      { description: "d" },
      "permission.update",
      "p",
      { description: null },
      { description: "d" },
    ],
    ["DELETE /admin/permissions/p", undefined, "permission.delete", "p", { description: "d" }, null],
    ["PUT /admin/rules", { rules }, "rule.update", null, { rules: [] }, { rules }],
    [
      "POST /admin/users",
      { username: "new", password: NEW_PASSWORD },
      "user.create",
      "new",
      null,
      { username: "new" },
    ],
    [
      `PATCH /admin/users/${ann.id}`,
      { status: "locked", password: NEW_PASSWORD },
      "user.update",
      "ann",
      { status: "active" },
      { status: "locked" },
    ],
    [`DELETE /admin/users/${ann.id}`, undefined, "user.delete", "ann", { email: "ann@example.com" }, null],
    [`DELETE /admin/sessions/${decodeJwt(kim.token).sid}`, undefined, "session.end", "kim", {}, null],
    [`DELETE /admin/users/${lee.id}/sessions`, undefined, "session.endAll", "lee", null, {}],
    ["PATCH /me", { displayName: "R" }, "user.update", "root", { displayName: null }, { displayName: "R" }],
    [
      "POST /password",
      { currentPassword: PASSWORD, newPassword: NEW_PASSWORD },
      "password.change",
      "root",
      null,
      null,
    ],
  ]
  const alter = (from, to) => world.db.prepare(`alter table ${from} rename to ${to}`).run()
  for (const [route, body, action, target, before, after] of changes) {
    const [method, path] = route.split(" ")
    const send = () =>
      call(method, `/auth${path}`, { token: admin.token, body, headers: from("203.0.113.5") })

    await alter("auth_audit", "set_aside")
    expect(await unchanged(world, () => outcome(send())), route).toBe("503 unavailable")
    await alter("set_aside", "auth_audit")

    const requestId = (await send()).headers.get("x-request-id")
    const at = new Date(world.clock.now()).toISOString()
    expect((await must(asAdmin("GET", `/audit?q=${requestId}`))).items, route).toMatchObject([
      {
        action,
        target,
        before,
        after,
        at,
        requestId,
        actor: "root",
        actorId: admin.id,
        address: "203.0.113.5",
      },
    ])
  }
  const { text } = await asAdmin("GET", "/audit")
  for (const secret of [PASSWORD, NEW_PASSWORD, "$scrypt$", "credentialStamp", "pcr_"])
    expect(text).not.toContain(secret)
})

test("logins, failures and logouts are recorded, but never a name that is nobody's", async () => {
  const { signIn, asAdmin, call, ann } = await createScene()
  await signIn({ username: "my real password" })
  await signIn({ password: "a near miss" }, from("203.0.113.5"))
  await signIn()
  await call("POST", "/auth/logout", ann)
  const { data, text } = await asAdmin("GET", "/audit?size=4")
  expect(data.items).toMatchObject([
    { action: "session.logout", actor: "ann" },
    { action: "login.success", actor: "ann" },
    { action: "login.failure", actor: null, target: "ann", address: "203.0.113.5" },
    { action: "login.failure", actor: null, target: null },
  ])
  expect(text).not.toMatch(/my real password|a near miss/)
})

test.for([
  ["login.failure", 120, { password: "wrong" }, "failures"],
  ["login.success", 600, {}, "logins"],
])("%s stops at %i rows a minute, while the totals go on", async ([action, limit, attempt, total]) => {
  const { world, signIn, asAdmin } = await createScene()
  await world.db.batch(
    ["auth_audit", "auth_counters"].map((table) => world.db.prepare(`delete from ${table}`)),
  )
  await seedRows(world, "auth_audit (at, action)", limit - 1, `${world.clock.now()}, '${action}'`)
  const rowsAfterOneMore = () => signIn(attempt).then(() => countRows(world, "auth_audit"))
  expect([await rowsAfterOneMore(), await rowsAfterOneMore()]).toEqual([limit, limit])
  world.clock.advance(60)
  expect(await rowsAfterOneMore()).toBe(limit + 1)
  const { hours } = await must(asAdmin("GET", "/stats"))
  expect(hours.reduce((sum, hour) => sum + hour[total], 0)).toBe(3)
})

test("the log is filtered, and paged by a cursor that new rows do not disturb", async () => {
  const { world, asAdmin } = await createScene()
  const columns = "n * 1000, iif(n % 2, 'role.update', 'roles.other'), 'Kim', 't' || n"
  await seedRows(world, "auth_audit (at, action, actor, target)", 250, columns)
  const targets = ({ items }) => items.map(({ target }) => target)
  const list = (query) => must(asAdmin("GET", `/audit?actor=kim&${query}`))

  const first = await list("size=200")
  await seedRows(world, "auth_audit (at, action, actor, target)", 5, columns)
  const second = await list(`size=50&cursor=${first.nextCursor}`)
  expect([...targets(first), ...targets(second)]).toEqual(
    Array.from({ length: 250 }, (_, n) => `t${250 - n}`),
  )
  expect(second.nextCursor).toBeNull()

  expect(targets(await list("action=role&from=1970-01-01T00:00:10Z&to=1970-01-01T00:00:13Z"))).toEqual([
    "t13",
    "t11",
  ])
  expect(targets(await list("target=T20"))).toEqual(["t20"])
  expect(blamed(await asAdmin("GET", "/audit?cursor=x&from=yesterday"))).toEqual(["cursor", "from"])
})
