import { beforeEach, describe, expect, test } from "vitest"
import { logIn, must } from "../../support/http.ts"
import { createWorld } from "../../support/world.ts"

const passwordHash = {
  algorithm: "MD5",
  iterations: 2,
  salt: "e5ykFiNwShfCXvBRPr3wXg==",
  encoding: "hex",
  hash: "a7d59dfc5332749cb801f86a24f5f590",
}
const user = (username, more) => ({ username, passwordHash, ...more })

let world
let site
let root

beforeEach(async () => {
  world = await createWorld()
  site = world.isolate()
  root = await site.actAs({ username: "root", permissions: ["*"] })
})

const sendUsers = (users, { token } = root, dryRun = false) =>
  site.call("POST", "/auth/admin/import/users", { token, body: { users, dryRun } })
const sendPolicy = (body, { token } = root) => site.call("POST", "/auth/admin/import/policy", { token, body })
const get = (path) => must(site.call("GET", `/auth/admin/${path}`, root))
const count = (table) => world.db.prepare(`select count(*) as n from auth_${table}`).first("n")
const storedHash = (name) =>
  world.db
    .prepare("select password_hash from auth_users where username = ?")
    .bind(name)
    .first("password_hash")

describe("importing users", () => {
  test("stores the hash encrypted, records the import without it, and upgrades it at the first login", async () => {
    await must(sendPolicy({ roles: [{ name: "clerk" }] }))
    const { results } = await must(sendUsers([user("ann", { roles: ["clerk"], email: "ann@example.org" })]))
    expect(await get(`users/${results[0].id}`)).toMatchObject({ roles: ["clerk"], emailVerified: false })
    expect(await storedHash("ann")).toMatch(/^sealed\./)
    const { items } = await get("audit?action=user.import")
    expect(items).toMatchObject([{ actor: "root", target: "ann" }])
    expect(JSON.stringify(items)).not.toContain(passwordHash.hash)

    await logIn(site.call, "ann", "12345")
    expect(await storedHash("ann")).toContain("scrypt")
  })

  test("leaves an existing account alone, under any spelling or as an e-mail", async () => {
    await must(sendUsers([user("ann", { email: "ann@example.org" })]))
    await must(sendPolicy({ roles: [{ name: "clerk" }] }))
    const before = await storedHash("ann")
    const again = [
      user("ANN", { roles: ["clerk"] }),
      user("Ann@example.org"),
      user("bob", { email: "ann@example.org" }),
    ]
    expect((await must(sendUsers([...again, user("BOB")]))).results).toMatchObject([
      { outcome: "skipped" },
      { outcome: "skipped" },
      { outcome: "created", message: "the e-mail is left out: another account has it" },
      { outcome: "skipped" },
    ])
    expect(await storedHash("ann")).toBe(before)
    expect((await get("users?role=clerk")).total).toBe(0)
  })

  test("gives the id of a skipped user only if the account has that username", async () => {
    const [ann] = (await must(sendUsers([user("ann", { email: "ann@example.org" })]))).results
    const { results } = await must(sendUsers([user("ANN"), user("ann@example.org")]))
    expect(results.map(({ id }) => id)).toEqual([ann.id, undefined])
  })

  test("judges a role by its stored name, not by the spelling sent", async () => {
    await must(sendPolicy({ roles: [{ name: "straße" }] }))
    const clerk = await site.actAs({ permissions: ["sys:user:add", "sys:role:assign:strasse"] })
    const { status, message } = await sendUsers([user("ann", { roles: ["strasse"] })], clerk)
    expect([status, message]).toEqual([403, expect.stringContaining("sys:role:assign:straße")])
  })

  test("two racing imports create each user once", async () => {
    const users = [user("ann"), user("bob")]
    const answers = await Promise.all([must(sendUsers(users)), must(sendUsers(users))])
    const outcomes = answers.flatMap(({ results }) => results.map(({ outcome }) => outcome))
    expect(outcomes.sort()).toEqual(["created", "created", "skipped", "skipped"])
    expect(await count("users")).toBe(3)
  })

  test("a dry run judges every user; a real one with a bad user writes nobody", async () => {
    const users = [
      user("ann", { email: "none" }),
      user("b\nb"),
      user("cy", { passwordHash: { ...passwordHash, iterations: 500_001 } }),
    ]
    expect((await must(sendUsers(users, root, true))).results).toEqual([
      { outcome: "created", message: "the email is left out: it must be an e-mail address" },
      { outcome: "invalid", message: "username must not hold control characters" },
      { outcome: "invalid", message: "passwordHash iterations must be a whole number from 1 to 500000" },
    ])
    expect((await sendUsers(users)).data.fields.map(({ path }) => path)).toEqual([
      "users.1.username",
      "users.2.passwordHash",
    ])
    expect((await sendUsers([user("ann"), user("bob", { roles: ["none"] })])).status).toBe(400)
    expect(await count("users")).toBe(1)
  })

  test("a full batch takes the same few round trips as one user, and one more is refused", async () => {
    const many = Array.from({ length: 1001 }, (_, index) => user(`user${index}`))
    expect((await sendUsers(many)).status).toBe(400)
    const before = site.calls.d1
    await must(sendUsers(many.slice(1)))
    expect(site.calls.d1 - before).toBeLessThanOrEqual(3)
    expect(await count("users")).toBe(1001)
  })

  test.each([true, false])("needs the right to assign each role (dry run: %s)", async (dryRun) => {
    await must(sendPolicy({ roles: [{ name: "clerk" }, { name: "boss", permissions: ["*"] }] }))
    const helper = await site.actAs({ permissions: ["sys:user:add", "sys:role:assign:clerk"] })
    const refused = await sendUsers(
      [user("ann", { roles: ["clerk"] }), user("bob", { roles: ["BOSS"] })],
      helper,
      dryRun,
    )
    expect(refused).toMatchObject({ status: 403, message: expect.stringContaining("sys:role:assign:boss") })
    expect(await count("users")).toBe(2)
    const allowed = await must(sendUsers([user("ann", { roles: ["clerk"] }), user("root")], helper, dryRun))
    expect(allowed.results[1]).toEqual({ outcome: "skipped" })
  })
})

describe("importing a policy", () => {
  const policy = {
    roles: [
      {
        name: "author",
        inherits: ["Reader"],
        permissions: ["doc:add", "a:b, c"],
        ownPermissions: ["doc:edit"],
      },
      { name: "reader", permissions: ["doc:read"] },
    ],
    permissions: [{ name: "doc:add", description: "Start a document" }],
    rules: [{ pattern: "/docs/**", chain: "perms[doc:read]" }],
  }

  test("a dry run writes nothing, and a second run changes nothing", async () => {
    const planned = await must(sendPolicy({ ...policy, dryRun: true }))
    expect([await count("rules"), await count("roles"), await count("permissions")]).toEqual([0, 1, 1])
    expect(await must(sendPolicy(policy))).toEqual(planned)
    const records = await count("audit")
    expect(await must(sendPolicy(policy))).toMatchObject({
      roles: [{ outcome: "unchanged" }, { outcome: "unchanged" }],
      permissions: ["unchanged"],
      rules: { outcome: "unchanged" },
    })
    expect(await count("audit")).toBe(records)
    expect(await get("roles/author")).toMatchObject({
      inherits: ["reader"],
      permissions: ["a:b, c", "doc:add"],
    })
  })

  test("a change keeps members and fields left out, and reaches another isolate within the bound", async () => {
    await must(sendPolicy(policy))
    const author = await site.actAs({ roles: ["author"] })
    const other = world.isolate()
    expect((await other.call("GET", "/docs/1", author)).status).toBe(200)

    const { roles } = await must(
      sendPolicy({
        roles: [
          { name: "reader", permissions: ["doc:list"] },
          { name: "author", description: "x" },
        ],
      }),
    )
    expect(roles[0].differences).toEqual(["- permission: doc:read", "+ permission: doc:list"])
    expect(await get("roles/author")).toMatchObject({
      memberCount: 1,
      inherits: ["reader"],
      ownPermissions: ["doc:edit"],
    })
    world.clock.advance(6)
    expect((await other.call("GET", "/docs/1", author)).status).toBe(403)
    expect((await get("audit?action=role.import&target=reader")).items[0].before.permissions).toEqual([
      "doc:read",
    ])
  })

  test.each([
    [
      {
        roles: [
          { name: "a", inherits: ["b"] },
          { name: "b", inherits: ["a"] },
        ],
      },
      "roles.0.inherits",
    ],
    [{ roles: [{ name: "a", inherits: ["none"] }] }, "roles.0.inherits"],
    [{ roles: [{ name: "a" }, { name: "A" }] }, "roles.1.name"],
    [{ roles: [{ name: "a", permissions: [":"] }] }, "roles.0.permissions.0"],
    [{ roles: [{ name: "a" }], rules: [{ pattern: "/a", chain: "kickout" }] }, "rules.0.chain"],
  ])("refuses %j whole", async (body, path) => {
    expect((await sendPolicy(body)).data.fields[0].path).toBe(path)
    expect(await count("roles")).toBe(1)
  })

  test("cannot demote the last administrator", async () => {
    const [name] = (await get(`users/${root.id}`)).roles
    expect((await sendPolicy({ roles: [{ name, permissions: ["a"] }, { name: "new" }] })).status).toBe(409)
    expect(await count("roles")).toBe(1)
  })

  test.each([
    [{ roles: [{ name: "a", permissions: ["doc:"] }] }, "do not hold doc:"],
    [{ roles: [{ name: "a", ownPermissions: ["doc:edit"] }] }, "do not hold doc:edit"],
    [{ roles: [{ name: "a", inherits: ["boss"] }] }, "sys:role:assign:boss"],
    [{ roles: [{ name: "boss", permissions: [] }] }, "sys:role:update"],
    [{ permissions: [{ name: "new" }] }, "sys:permission:add"],
    [{ rules: [{ pattern: "/**", chain: "anon" }] }, "sys:rule:update"],
  ])("a delegate may not send %j", async (body, cause) => {
    await must(sendPolicy({ roles: [{ name: "boss", permissions: ["*"] }] }))
    const helper = await site.actAs({ permissions: ["sys:role:list,add", "doc:read"] })
    const before = await get("export")
    expect(await sendPolicy(body, helper)).toMatchObject({
      status: 403,
      message: expect.stringContaining(cause),
    })
    expect(await get("export")).toEqual(before)
    expect((await sendPolicy({ roles: [{ name: "a", permissions: ["doc:read"] }] }, helper)).status).toBe(200)
  })
})

test("an export needs the right to list everything in it", async () => {
  const helper = await site.actAs({ permissions: ["sys:role:list", "sys:permission:list"] })
  expect((await site.call("GET", "/auth/admin/export", helper)).message).toContain("sys:rule:list")
})
