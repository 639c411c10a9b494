import { beforeAll, describe, expect, test } from "vitest"
import { createScene, NEW_PASSWORD, statusesOf } from "../authn/safety.ts"
import { countRows, seedRoles, seedRows } from "../db/rows.ts"
import { unchanged } from "../db/unchanged.ts"
import { outcome } from "../routes/outcome.ts"
import { must, PASSWORD } from "../support/http.ts"

const CONFLICT = "409 conflict"
const EIGHT = [..."abcdefgh"]
const LINK = { issuer: "https://issuer.example", subject: "one" }

let scene
let asAdmin
let added = 0
beforeAll(async () => {
  scene = await createScene()
  asAdmin = scene.asAdmin
  for (const name of ["boss", ...EIGHT]) await must(asAdmin("POST", "/roles", { name }))
})

async function addUser(roles = []) {
  const user = await scene.addUser(`user${++added}`, { roles })
  return { ...user, path: `/users/${user.id}` }
}
const read = (path) => must(asAdmin("GET", path))
const conditionally = (tag, method, path, body) =>
  scene.call(method, `/auth/admin${path}`, { token: scene.admin.token, body, headers: { "If-Match": tag } })

/** Sends a request, and lets `meanwhile` commit between its reads and the first batch that writes an audit row. */
async function losingTo(meanwhile, [method, path, body], { token = scene.admin.token, headers } = {}) {
  const { db } = scene.world
  const audits = new WeakSet()
  let pending = true
  const DB = {
    prepare: (query) => ({
      bind(...values) {
        const statement = db.prepare(query).bind(...values)
        if (query.startsWith('insert into "auth_audit"')) audits.add(statement)
        return statement
      },
    }),
    async batch(statements) {
      if (pending && statements.some((statement) => audits.has(statement))) {
        pending = false
        await must(meanwhile())
      }
      return db.batch(statements)
    },
  }
  const fullPath = path.startsWith("/auth") ? path : `/auth/admin${path}`
  const answer = await scene.world.isolate({ vars: { DB } }).call(method, fullPath, { token, body, headers })
  expect(pending).toBe(false)
  return outcome(answer)
}

describe("an edit that loses a race", () => {
  test("does not restore a role that was just taken away", async () => {
    const { path } = await addUser(["boss"])
    const revoke = () => asAdmin("PUT", `${path}/roles`, { roles: [] })
    expect(await losingTo(revoke, ["PUT", `${path}/roles`, { roles: ["boss", "a"] }])).toBe(CONFLICT)
    expect((await read(path)).roles).toEqual([])
  })

  test.for([
    ["permissions", ["pay"], []],
    ["ownPermissions", ["pay"], []],
    ["inherits", ["boss"], []],
    ["requiresMfa", false, true],
  ])("does not restore a role's %s", async ([field, was, becomes]) => {
    await must(asAdmin("POST", "/roles", { name: field, [field]: was }))
    const patch = (value) => ["PATCH", `/roles/${field}`, { [field]: value }]
    expect(await losingTo(() => asAdmin(...patch(becomes)), patch(was))).toBe(CONFLICT)
    expect((await read(`/roles/${field}`))[field]).toEqual(becomes)
  })

  test("does not restore a rule or an outside link", async () => {
    const { path } = await addUser()
    for (const [target, field, item] of [
      ["/rules", "rules", { pattern: "/open", chain: "anon" }],
      [`${path}/identities`, "identities", LINK],
    ]) {
      const put = (...items) => ["PUT", target, { [field]: items }]
      await must(asAdmin(...put(item)))
      expect(await losingTo(() => asAdmin(...put()), put(item))).toBe(CONFLICT)
      expect((await read(target))[field]).toEqual([])
    }
  })

  test("does not verify an address that it never saw", async () => {
    const { path, token } = await addUser()
    const body = { email: "victim@example.com", currentPassword: PASSWORD }
    const readdress = () => scene.call("PATCH", "/auth/me", { token, body })
    expect(await losingTo(readdress, ["PATCH", path, { emailVerified: true }])).toBe(CONFLICT)
    expect(await read(path)).toMatchObject({ email: body.email, emailVerified: false })
  })

  test("does not lift a lock that it never saw", async () => {
    const { path } = await addUser()
    const lock = () => asAdmin("PATCH", path, { status: "locked" })
    expect(await losingTo(lock, ["PATCH", path, { status: "active", displayName: "X" }])).toBe(CONFLICT)
    expect((await read(path)).status).toBe("locked")
  })

  test("still locks a user who is busy editing their profile", async () => {
    const { path, token } = await addUser()
    const edit = () => scene.call("PATCH", "/auth/me", { token, body: { displayName: "Busy" } })
    expect(await losingTo(edit, ["PATCH", path, { status: "locked" }])).toBe("200")
    expect(await read(path)).toMatchObject({ status: "locked", displayName: "Busy" })
  })

  test.for([
    ["a second-factor reset", () => ["DELETE", "/totp"]],
    ["a key's revocation", (key) => ["DELETE", `/keys/${key.id}`]],
    ["a new password", () => ["PATCH", "", { password: NEW_PASSWORD }]],
    ["a link", () => ["PUT", "/identities", { identities: [LINK] }]],
    ["a deletion", () => ["DELETE", ""]],
  ])("to a promotion is judged again: %s", async ([_, request]) => {
    const user = await addUser()
    const key = await must(scene.post("/keys", { name: "key", permissions: [] }, user))
    await scene.enrol(user)
    const delegate = await scene.actAs({ permissions: ["sys:user:*"] })
    const [method, rest, body] = request(key)
    const promote = () => asAdmin("PUT", `${user.path}/roles`, { roles: ["boss"] })
    expect(await losingTo(promote, [method, user.path + rest, body], delegate)).toBe("403 forbidden")
    expect((await read(user.path)).totpEnabled).toBe(true)
    expect((await read(`${user.path}/keys`)).items).toHaveLength(1)
  })

  test.for([
    ["DELETE", "/auth/totp"],
    ["POST", "/auth/totp/recovery-codes"],
  ])("to a new password fails: %s %s", async ([method, route]) => {
    const user = await addUser()
    const { nextCode } = await scene.enrol(user)
    const reset = () => asAdmin("PATCH", user.path, { password: NEW_PASSWORD })
    const request = [method, route, { password: PASSWORD, code: nextCode() }]
    expect(await losingTo(reset, request, user)).toBe("401 invalid_credentials")
  })

  test("to the end of its session makes no API key", async () => {
    const user = await addUser()
    const signOut = () => asAdmin("DELETE", `${user.path}/sessions`)
    const request = ["POST", "/auth/keys", { name: "late", permissions: [] }]
    expect(await losingTo(signOut, request, user)).toBe("401 session_ended")
    expect((await read(`${user.path}/keys`)).items).toEqual([])
  })

  test("to the unlisting of a permission finds it gone", async () => {
    await must(asAdmin("POST", "/permissions", { name: "fleeting" }))
    const path = "/permissions/fleeting"
    const describing = ["PATCH", path, { description: "x" }]
    expect(await losingTo(() => asAdmin("DELETE", path), describing)).toBe("404 not_found")
  })
})

describe("If-Match on a user", () => {
  test.for([
    ["PATCH", "", { displayName: "Mine" }],
    ["PUT", "/roles", { roles: [] }],
    ["PUT", "/roles/b"],
    ["DELETE", "/roles/a"],
    ["PUT", "/identities", { identities: [] }],
    ["DELETE", "/totp"],
    ["DELETE", ""],
  ])("%s /users/{id}%s cannot overwrite an edit unseen", async ([method, rest, body]) => {
    const { path } = await addUser(["a"])
    const tagNow = async () => (await asAdmin("GET", path)).headers.get("etag")
    const request = [method, path + rest, body]
    const stale = await tagNow()
    const rename = () => asAdmin("PATCH", path, { displayName: "Theirs" })
    expect(await losingTo(rename, request, { headers: { "If-Match": stale } })).toBe(CONFLICT)
    expect(await unchanged(scene.world, () => outcome(conditionally(stale, ...request)))).toBe(CONFLICT)
    expect(await outcome(conditionally(`W/${await tagNow()}`, ...request))).toBe("200")
  })

  test("each kind of edit answers with a new ETag, which is the stored one, while the clock stands still", async () => {
    const { path } = await addUser()
    const tags = [(await asAdmin("GET", path)).headers.get("etag")]
    for (const [method, rest, body] of [
      ["PATCH", "", { password: NEW_PASSWORD }],
      ["PUT", "/roles/a"],
      ["DELETE", "/roles/a"],
      ["PUT", "/roles", { roles: ["b"] }],
      ["PUT", "/identities", { identities: [{ ...LINK, subject: "two" }] }],
      ["PATCH", "", { status: "locked" }],
    ]) {
      tags.push((await conditionally(tags.at(-1), method, path + rest, body)).headers.get("etag"))
      expect((await asAdmin("GET", path)).headers.get("etag")).toBe(tags.at(-1))
    }
    expect(new Set(tags).size).toBe(7)
  })
})

describe("one role", () => {
  const atOnce = (requests) =>
    Promise.all(
      requests.map(([method, path]) => scene.world.isolate().call(method, `/auth/admin${path}`, scene.admin)),
    )

  test("eight racing adds lose none, and do not bring back a role removed among them", async () => {
    const { path } = await addUser(["boss"])
    const adds = EIGHT.map((name) => ["PUT", `${path}/roles/${name}`])
    expect(statusesOf(await atOnce([...adds, ["DELETE", `${path}/roles/boss`]]))).toEqual(Array(9).fill(200))
    expect((await read(path)).roles).toEqual(EIGHT)
  })

  test("takes effect at once, and is recorded once however often it is sent", async () => {
    const { id, path, token } = await addUser()
    for (const [method, roles, records] of [
      ["PUT", ["boss"], 1],
      ["DELETE", [], 2],
    ]) {
      const answers = await atOnce(Array(3).fill([method, `${path}/roles/BOSS`]))
      expect(answers.map(({ data }) => data.roles)).toEqual(Array(3).fill(roles))
      scene.world.clock.advance(5)
      expect((await scene.call("GET", "/auth/me", { token })).data.roles).toEqual(roles)
      const rows = `auth_audit where action = 'user.roles' and target_id = '${id}'`
      expect(await countRows(scene.world, rows)).toBe(records)
    }
  })

  test("is refused for an unknown user or role, past 500 roles, and if it is the last administrator's", async () => {
    const { id, path } = await addUser()
    await seedRoles(scene.world, 500)
    await seedRows(scene.world, "auth_user_roles", 500, `'${id}', 'r' || n`)
    const own = `/users/${scene.admin.id}`
    const answers = await atOnce([
      ["PUT", "/users/nobody/roles/a"],
      ["PUT", `${path}/roles/nothing`],
      ["PUT", `${path}/roles/a`],
      ["DELETE", `${own}/roles/${(await read(own)).roles[0]}`],
    ])
    expect(answers.map(({ status }) => status)).toEqual([404, 404, 409, 409])
  })
})
