import { beforeAll, describe, expect, test } from "vitest"
import { createScene, NEW_PASSWORD } from "../authn/safety.ts"
import { countRows, seedRoles, seedRows, seedSessions, seedUsers } from "../db/rows.ts"
import { unchanged } from "../db/unchanged.ts"
import { logIn, must, PASSWORD } from "../support/http.ts"
import { blamed, outcome } from "./outcome.ts"

describe("users", () => {
  let scene
  beforeAll(async () => {
    scene = await createScene()
    await must(scene.asAdmin("POST", "/roles", { name: "clerk" }))
  })
  const refusal = (...request) => unchanged(scene.world, () => scene.asAdmin(...request))

  test("are created, read, edited and deleted, and no answer shows a hash", async () => {
    const { asAdmin, call, world } = scene
    const user = {
      username: "Robert'); drop table auth_users;--",
      email: "bob@example.com",
      roles: ["clerk"],
    }
    const created = await asAdmin("POST", "/users", { ...user, password: PASSWORD })
    expect(created).toMatchObject({ status: 201, data: { ...user, status: "active", emailVerified: true } })
    const path = `/users/${created.data.id}`
    expect(await must(asAdmin("GET", path))).toEqual(created.data)
    const { accessToken: token } = await logIn(call, user.username)

    world.clock.advance(1)
    const edit = { username: "bob", email: null, displayName: "Bob" }
    const edited = await asAdmin("PATCH", path, edit)
    const updatedAt = new Date(world.clock.now()).toISOString()
    const revision = edited.headers.get("etag").slice(1, -1)
    expect(edited.data).toEqual({ ...created.data, ...edit, emailVerified: false, updatedAt, revision })
    expect(await must(asAdmin("GET", path))).toEqual(edited.data)
    expect((await call("GET", "/page", { token })).json).toEqual({ username: "bob" })

    const rekeyed = await asAdmin("PATCH", path, { password: NEW_PASSWORD })
    await logIn(call, "BOB", NEW_PASSWORD)
    for (const { text } of [created, rekeyed, await asAdmin("GET", "/users")])
      expect(text).not.toMatch(/scrypt|hash|stamp/i)

    await must(asAdmin("DELETE", path))
    for (const table of ["auth_sessions", "auth_user_roles"]) {
      expect(await countRows(world, `${table} where user_id = '${created.data.id}'`)).toBe(0)
    }
    for (const request of [
      ["GET", path],
      ["PATCH", path, {}],
      ["DELETE", path],
      ["PUT", `${path}/roles`, { roles: [] }],
      ["DELETE", `${path}/sessions`],
    ]) {
      expect(await outcome(refusal(...request))).toBe("404 not_found")
    }
  })

  test.for([
    [{ username: "ROOT" }, 409, "username"],
    [{ username: "root@example.com" }, 409, "username"],
    [{ email: "Root@Example.com" }, 409, "email"],
    [{ username: " " }, 400, "username"],
    [{ status: "banned" }, 400, "status"],
    [{ password: "short" }, 400, "password"],
    [{ password: PASSWORD, passwordHash: "$2a$" }, 400, "password"],
    [{ password: undefined, passwordHash: "not a hash" }, 400, "passwordHash"],
    [{ id: "chosen" }, 400, "id"],
  ])("%j is refused with %i, on creation and on an edit", async ([fields, status, path]) => {
    for (const request of [
      ["POST", "/users", { username: "new", password: PASSWORD, ...fields }],
      ["PATCH", `/users/${scene.ann.id}`, { displayName: "half written", ...fields }],
    ]) {
      const answer = await refusal(...request)
      expect([answer.status, blamed(answer)]).toEqual([status, [path]])
    }
  })

  test("sending the stored address back does not make it verified", async () => {
    const edit = async (email) =>
      (await must(scene.asAdmin("PATCH", `/users/${scene.ann.id}`, { email }))).emailVerified
    expect([await edit("ann@example.com"), await edit("ann@example.org")]).toEqual([false, true])
  })

  test("an address can be marked verified or not, but a missing one never is", async () => {
    const path = `/users/${(await scene.addUser("kim")).id}`
    const marks = []
    for (const body of [
      { emailVerified: true },
      { emailVerified: false },
      { email: null, emailVerified: true },
    ]) {
      await must(scene.asAdmin("PATCH", path, body))
      marks.push((await must(scene.asAdmin("GET", path))).emailVerified)
    }
    expect(marks).toEqual([true, false, false])
  })

  test("a password set by an administrator revokes the user's API keys", async () => {
    const user = await scene.actAs({ permissions: ["a"] })
    const { key: token } = await must(scene.post("/keys", { name: "script", permissions: ["a"] }, user))
    await must(scene.call("GET", "/page", { token }))
    await must(scene.asAdmin("PATCH", `/users/${user.id}`, { password: NEW_PASSWORD }))
    expect(await outcome(scene.call("GET", "/page", { token }))).toBe("401 token_invalid")
  })

  test("need roles that exist", async () => {
    const roles = ["clerk", "missing"]
    expect(blamed(await refusal("POST", "/users", { username: "new", password: PASSWORD, roles }))).toEqual([
      "roles.1",
    ])
    expect(blamed(await refusal("PUT", `/users/${scene.ann.id}/roles`, { roles }))).toEqual(["roles.1"])
    expect(blamed(await refusal("PUT", `/users/${scene.ann.id}/roles`, {}))).toEqual(["roles"])
  })
})

describe("lists", () => {
  const LONG = `${"long.".repeat(30)}name@example.com`
  const CHINESE = "权限管理系统的第一位测试用户名字非常非常长"
  let scene
  beforeAll(async () => {
    scene = await createScene()
    const { world, asAdmin, actAs } = scene
    await seedUsers(world, 250)
    await seedRoles(world, 250)
    await seedRows(
      world,
      "auth_permissions",
      250,
      "'p' || n, printf('perm%03d', n), printf('perm%03d', n), null",
    )
    await seedSessions(world, 250, "'u' || n", world.clock.now() + 60_000)
    for (const username of [CHINESE, "100%_sure", "Ünal"]) await actAs({ username, roles: ["role0001"] })
    await must(asAdmin("PATCH", "/users/u1", { email: LONG, displayName: "Grace Hopper", status: "locked" }))
    await seedRows(world, "auth_user_roles", 1, "'u1', 'r1'")
  })

  test.for([
    ["/users?q=user0", 250],
    ["/roles?q=ROLE0", 250],
    ["/permissions?q=perm", 250],
    ["/sessions?q=user0", 249],
  ])("%s is paged with nothing lost or repeated", async ([path, total]) => {
    const page = (query) => must(scene.asAdmin("GET", `${path}&${query}`))
    const pages = [await page("size=200"), await page("size=200&page=2"), await page("size=200&page=3")]
    expect(pages.map(({ items, ...rest }) => [items.length, rest])).toEqual(
      [200, total - 200, 0].map((length, n) => [length, { total, page: n + 1, size: 200 }]),
    )
    expect(new Set(pages.flatMap(({ items }) => items.map(({ id, name }) => id ?? name))).size).toBe(total)
    expect((await page("page=&size=")).items).toEqual(pages[0].items.slice(0, 20))

    for (const query of ["page=0", "page=1.5", "page=x", "size=0", "size=201"]) {
      expect(blamed(await scene.asAdmin("GET", `${path}&${query}`))).toEqual([query.split("=")[0]])
    }
    const search = (q) => scene.asAdmin("GET", path.replace(/=.*/, `=${q}`))
    expect((await search("字".repeat(254))).data.total).toBe(0)
    expect(blamed(await search("x".repeat(255)))).toEqual(["q"])
  })

  test.for([
    [{ q: LONG.toUpperCase() }, ["user000001"]],
    [{ q: CHINESE.slice(1) }, [CHINESE]],
    [{ q: "hopper" }, ["user000001"]],
    [{ q: "u\u0308NAL" }, ["Ünal"]],
    [{ q: "%" }, ["100%_sure"]],
    [{ q: "_" }, ["100%_sure"]],
    [{ q: "' or 1=1 --" }, []],
    [{ status: "locked" }, ["user000001"]],
    [{ role: "ROLE0001", status: "active" }, ["100%_sure", "Ünal", CHINESE]],
    [{ role: "role0001", q: "user" }, ["user000001"]],
    [{ role: "missing" }, []],
  ])("users are found by %j", async ([query, usernames]) => {
    const { items, total } = await must(scene.asAdmin("GET", `/users?${new URLSearchParams(query)}`))
    expect([items.map(({ username }) => username), total]).toEqual([usernames, usernames.length])
  })

  test("sessions are filtered by user, hidden once expired, and ended one by one", async () => {
    const { asAdmin, world } = scene
    const ofUser = async () => (await must(asAdmin("GET", "/sessions?userId=u7"))).items
    await seedRows(world, "auth_sessions", 1, "'expired', 'u7', '', '[]', 0, 0, null, null, 0, 0, 1, 1")
    expect(await ofUser()).toMatchObject([{ id: "s7", username: "user000007" }])
    await must(asAdmin("DELETE", "/sessions/s7"))
    expect([await ofUser(), await outcome(asAdmin("DELETE", "/sessions/s7"))]).toEqual([[], "404 not_found"])
  })
})
