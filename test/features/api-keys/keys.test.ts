import { beforeEach, expect, test } from "vitest"
import { must } from "../../support/http.ts"
import { createWorld } from "../../support/world.ts"

const rules = [
  ["/by-role", "roles[staff]"],
  ["/**", "authc"],
]
let world, isolate, admin, mara
beforeEach(async () => {
  world = await createWorld()
  isolate = world.isolate({ rules })
  admin = await isolate.actAs({ permissions: ["*"] })
  await must(
    isolate.call("POST", "/auth/admin/roles", {
      token: admin.token,
      body: { name: "staff", permissions: ["doc:*"] },
    }),
  )
  mara = await isolate.actAs({ username: "mara", roles: ["staff"] })
})

const mint = (owner, permissions, more) =>
  must(isolate.call("POST", "/auth/keys", { token: owner.token, body: { name: "ci", permissions, ...more } }))
const check = async (token, ...permissions) =>
  (await isolate.call("POST", "/auth/check", { token, body: { permissions } })).data.results

test("a key is shown once, stored hashed, and its last use is recorded", async () => {
  const { key } = await mint(mara, ["doc:read"])
  expect(key).toMatch(/^pck_[\w-]{52}$/)
  expect((await isolate.call("GET", "/a", { token: key })).json).toEqual({ username: "mara" })
  const list = await isolate.call("GET", "/auth/keys", mara)
  expect(list.data.items).toMatchObject([
    { hint: key.slice(0, 8), lastUsedAt: new Date(world.clock.now()).toISOString() },
  ])
  const stored = await world.db.batch(
    ["auth_api_keys", "auth_audit"].map((table) => world.db.prepare(`select * from ${table}`)),
  )
  expect(list.text + JSON.stringify(stored)).not.toContain(key.slice(8))
})

test("it can do only what both its list and its owner's present grants allow, and holds no role", async () => {
  const { key } = await mint(mara, ["doc:read", "order:*"])
  expect(await check(key, "doc:read", "doc:edit", "order:add")).toEqual([true, false, false])
  expect((await isolate.call("GET", "/auth/me", { token: key })).data).toMatchObject({
    roles: [],
    permissions: ["doc:read"],
  })
  expect([(await isolate.call("GET", "/by-role", { token: key })).status, isolate.reached]).toEqual([403, []])
  await must(
    isolate.call("PATCH", "/auth/admin/roles/staff", {
      token: admin.token,
      body: { permissions: ["order:add"] },
    }),
  )
  expect(await check(key, "doc:read", "order:add")).toEqual([false, true])
})

test("even with * it cannot manage its owner's account or make keys", async () => {
  const { key: token, id } = await mint(admin, ["*"])
  const own = `/auth/admin/users/${admin.id}`
  const attempts = [
    ["POST", "/auth/keys", { name: "more", permissions: ["*"] }],
    ["DELETE", `/auth/keys/${id}`],
    ["PATCH", "/auth/me", { displayName: "x" }],
    ["POST", "/auth/password", {}],
    ["POST", "/auth/totp", {}],
    ["DELETE", "/auth/sessions"],
    ["POST", "/auth/logout"],
    ["PATCH", own, { password: "seven lanterns drift" }],
    ["PUT", `${own}/identities`, { identities: [] }],
  ]
  for (const [method, path, body] of attempts)
    expect((await isolate.call(method, path, { token, body })).status, path).toBe(403)
  expect((await isolate.call("GET", "/auth/admin/users", { token })).status).toBe(200)
})

test.each([
  ["revoking it", ({ id }) => isolate.call("DELETE", `/auth/keys/${id}`, mara), "token_invalid"],
  [
    "an administrator revoking it",
    ({ id }) => isolate.call("DELETE", `/auth/admin/users/${mara.id}/keys/${id}`, admin),
    "token_invalid",
  ],
  [
    "locking its owner",
    () =>
      isolate.call("PATCH", `/auth/admin/users/${mara.id}`, {
        token: admin.token,
        body: { status: "locked" },
      }),
    "account_locked",
  ],
  [
    "deleting its owner",
    () => isolate.call("DELETE", `/auth/admin/users/${mara.id}`, admin),
    "token_invalid",
  ],
])("%s stops it at once here and within the bound elsewhere", async (_, revoke, code) => {
  const made = await mint(mara, [])
  const other = world.isolate({ rules })
  const use = (where) => where.call("GET", "/a", { token: made.key })
  expect([(await use(isolate)).status, (await use(other)).status]).toEqual([200, 200])
  await must(revoke(made))
  expect((await use(isolate)).code).toBe(code)
  world.clock.advance(5)
  expect((await use(other)).code).toBe(code)
})

test("it expires even while remembered, is not another user's to revoke, and a damaged one costs no read", async () => {
  const { key, id } = await mint(mara, [], { expiresAt: new Date(world.clock.now() + 2000).toISOString() })
  expect((await isolate.call("DELETE", `/auth/keys/${id}`, admin)).status).toBe(404)
  expect((await isolate.call("GET", "/a", { token: key })).status).toBe(200)
  const { d1 } = isolate.calls
  expect((await isolate.call("GET", "/a", { token: `${key}x` })).code).toBe("token_invalid")
  world.clock.advance(2)
  expect([(await isolate.call("GET", "/a", { token: key })).code, isolate.calls.d1]).toEqual([
    "token_expired",
    d1,
  ])
})
