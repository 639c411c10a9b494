import { beforeAll, describe, expect, test } from "vitest"
import { createScene, interruptAt, NEW_PASSWORD, statusesOf } from "../authn/safety.ts"
import { countRows } from "../db/rows.ts"
import { unchanged } from "../db/unchanged.ts"
import { outcome } from "../routes/outcome.ts"
import { must } from "../support/http.ts"

const NO = "403 forbidden"
const actingAs =
  ({ call }, { token }) =>
  (method, path, body) =>
    call(method, `/auth/admin${path}`, { token, body })

describe("a delegate who may assign only clerk", () => {
  let scene
  let delegate
  let act
  beforeAll(async () => {
    scene = await createScene()
    for (const role of [
      { name: "clerk", permissions: ["order:view"] },
      { name: "clerk2" },
      { name: "boss", permissions: ["payroll:*"] },
    ]) {
      await must(scene.asAdmin("POST", "/roles", role))
    }
    delegate = await scene.actAs({
      permissions: [
        "sys:user:*",
        "sys:role:list,add,update,delete",
        "sys:role:assign:clerk",
        "order:view,edit",
      ],
      ownPermissions: ["post:edit"],
    })
    act = actingAs(scene, delegate)
  })
  const refused = async (...request) =>
    expect(await unchanged(scene.world, () => outcome(act(...request)))).toBe(NO)

  test("gives and takes that role and no other, not even to themselves", async () => {
    const user = await scene.actAs({ roles: ["clerk2"] })
    const path = `/users/${user.id}/roles`
    expect((await act("PUT", path, { roles: ["clerk2", "CLERK"] })).data.roles).toEqual(["clerk", "clerk2"])
    for (const roles of [["clerk2", "boss"], ["clerk2", " ＢOSS"], ["clerk"], []])
      await refused("PUT", path, { roles })
    expect((await act("PUT", path, { roles: ["clerk2"] })).data.roles).toEqual(["clerk2"])

    const { roles } = await must(act("GET", `/users/${delegate.id}`))
    await refused("PUT", `/users/${delegate.id}/roles`, { roles: [...roles, "boss"] })
  })

  test("creates users with that role and no other", async () => {
    const user = { username: "new", password: NEW_PASSWORD }
    await refused("POST", "/users", { ...user, roles: ["clerk", "boss"] })
    expect(await outcome(act("POST", "/users", { ...user, roles: ["clerk"] }))).toBe("201")
  })

  test.for([
    [{ inherits: ["boss"] }, false],
    [{ inherits: ["clerk", "clerk2"] }, false],
    [{ permissions: ["*"] }, false],
    [{ permissions: ["order"] }, false],
    [{ permissions: ["order:*"] }, false],
    [{ permissions: ["*:view"] }, false],
    [{ permissions: ["order:view,delete"] }, false],
    [{ permissions: ["order:view", "payroll:view"] }, false],
    [{ permissions: ["sys:role:assign:*"] }, false],
    [{ permissions: ["sys:role:assign:clerk,boss"] }, false],
    [{ permissions: ["post:edit"] }, false],
    [{ ownPermissions: ["payroll:view"] }, false],
    [{ inherits: ["clerk"] }, true],
    [{ permissions: ["order:view", "order:edit:7"] }, true],
    [{ ownPermissions: ["post:edit", "order:edit"] }, true],
  ])("may give a role %j: %s", async ([edit, isAllowed]) => {
    const [fresh, existing] = [crypto.randomUUID(), crypto.randomUUID()]
    await must(scene.asAdmin("POST", "/roles", { name: existing }))
    for (const request of [
      ["POST", "/roles", { name: fresh, ...edit }],
      ["PATCH", `/roles/${existing}`, edit],
    ]) {
      if (isAllowed) expect((await act(...request)).code).toBe("ok")
      else await refused(...request)
    }
  })

  test("may keep a grant that they lack, but not move it from own-only to everywhere", async () => {
    await must(
      scene.asAdmin("POST", "/roles", {
        name: "mixed",
        permissions: ["payroll:view"],
        ownPermissions: ["pay:edit"],
      }),
    )
    expect(await outcome(act("PATCH", "/roles/mixed", { permissions: ["payroll:view", "order:view"] }))).toBe(
      "200",
    )
    await refused("PATCH", "/roles/mixed", { permissions: ["pay:edit"], ownPermissions: [] })
  })

  test.for([
    ["PATCH", { password: NEW_PASSWORD }],
    [
      "PATCH",
      { passwordHash: { algorithm: "MD5", iterations: 1, salt: "", encoding: "hex", hash: "0".repeat(32) } },
    ],
    ["PATCH", { email: "taken-over@example.com" }],
    ["PATCH", { username: "renamed" }],
    ["PATCH", { status: "locked" }],
    ["DELETE", undefined],
  ])("may %s a user with %j only if they may assign all that user's roles", async ([method, body]) => {
    const [above, below] = [
      await scene.actAs({ roles: ["clerk", "boss"] }),
      await scene.actAs({ roles: ["clerk"] }),
    ]
    await refused(method, `/users/${above.id}`, body)
    expect(await outcome(act(method, `/users/${below.id}`, body))).toBe("200")
  })

  test("cannot take a role from its holders by deleting it", async () => {
    await scene.actAs({ roles: ["auditor"] })
    await refused("DELETE", "/roles/auditor")
  })

  test.for([
    ["turning it off", "PATCH", "parent", { requiresMfa: false }],
    ["cutting the inheritance", "PATCH", "heir", { inherits: [] }],
    ["deleting the role that asks for it", "DELETE", "parent", undefined],
  ])("cannot lift the need for a second factor by %s", async ([, method, target, body]) => {
    const names = { parent: crypto.randomUUID(), heir: crypto.randomUUID() }
    await must(scene.asAdmin("POST", "/roles", { name: names.parent, requiresMfa: true }))
    await must(scene.asAdmin("POST", "/roles", { name: names.heir, inherits: [names.parent] }))
    await scene.actAs({ roles: [names.heir] })
    await refused(method, `/roles/${names[target]}`, body)
  })

  test("cannot lift it by an import either", async () => {
    await must(scene.asAdmin("POST", "/roles", { name: "strict", requiresMfa: true }))
    await refused("POST", "/import/policy", { roles: [{ name: "strict", requiresMfa: false }] })
  })

  test("cannot use a right that was taken away while their body was still arriving", async () => {
    const maker = await scene.actAs({ permissions: ["sys:role:add"] })
    const pull = async (controller) => {
      await must(scene.asAdmin("PUT", `/users/${maker.id}/roles`, { roles: [] }))
      scene.world.clock.advance(1)
      controller.enqueue(new TextEncoder().encode('{"name":"late"}'))
      controller.close()
    }
    const body = new ReadableStream({ pull }, { highWaterMark: 0 })
    const request = { token: maker.token, headers: { "Content-Type": "application/json" } }
    expect(await outcome(scene.world.isolate().call("POST", "/auth/admin/roles", { ...request, body }))).toBe(
      NO,
    )
    expect(await outcome(scene.asAdmin("GET", "/roles/late"))).toBe("404 not_found")
  })

  test.for([
    ["PATCH", { email: "raced@example.com" }],
    ["DELETE", undefined],
  ])("cannot %s a user who is promoted between the check and the write", async ([method, body]) => {
    const user = await scene.actAs({ roles: ["clerk"] })
    const path = `/users/${user.id}`
    await must(act("GET", path))
    interruptAt(scene, 3, () =>
      must(actingAs(scene.world.isolate(), scene.admin)("PUT", `${path}/roles`, { roles: ["boss"] })),
    )
    expect(await outcome(act(method, path, body))).toBe(NO)
    expect((await act("GET", path)).data).toMatchObject({ email: null, roles: ["boss"] })
  })
})

test("an API key cannot change its owner's account, roles or sessions, whatever it holds", async () => {
  const scene = await createScene()
  const owner = await scene.actAs({ permissions: ["*"] })
  const { key } = await must(scene.post("/keys", { name: "script", permissions: ["*"] }, owner))
  const act = actingAs(scene, { token: key })
  const [session] = (await must(act("GET", `/sessions?userId=${owner.id}`))).items
  for (const request of [
    ["PATCH", `/users/${owner.id}`, { email: "script@example.com" }],
    ["PUT", `/users/${owner.id}/roles`, { roles: [] }],
    ["DELETE", `/users/${owner.id}/sessions`],
    ["DELETE", `/sessions/${session.id}`],
  ]) {
    expect(await unchanged(scene.world, () => outcome(act(...request)))).toBe(NO)
  }
})

describe("the last administrator", () => {
  /** Each holds `*` through roles of their own: `<name>` inherits `<name>-power`. */
  async function createAdministrators(...names) {
    const scene = await createScene()
    const administrators = []
    for (const name of names) {
      await must(scene.asAdmin("POST", "/roles", { name: `${name}-power`, permissions: ["*"] }))
      await must(scene.asAdmin("POST", "/roles", { name, inherits: [`${name}-power`] }))
      administrators.push(await scene.actAs({ username: name, roles: [name] }))
    }
    await must(scene.asAdmin("PATCH", `/users/${scene.admin.id}`, { status: "locked" }))
    await scene.actAs({ permissions: ["sys:*", "*:view"], ownPermissions: ["*"] })
    return { ...scene, administrators }
  }

  const REMOVALS = Object.entries({
    locking: ({ id }) => ["PATCH", `/users/${id}`, { status: "locked" }],
    deletion: ({ id }) => ["DELETE", `/users/${id}`],
    demotion: ({ id }) => ["PUT", `/users/${id}/roles`, { roles: [] }],
    "narrowing the grant": ({ username }) => [
      "PATCH",
      `/roles/${username}-power`,
      { permissions: ["sys:*"] },
    ],
    "making the grant own-only": ({ username }) => [
      "PATCH",
      `/roles/${username}-power`,
      { permissions: [], ownPermissions: ["*"] },
    ],
    "cutting the inheritance": ({ username }) => ["PATCH", `/roles/${username}`, { inherits: [] }],
    "deleting the role": ({ username }) => ["DELETE", `/roles/${username}`],
    "deleting its parent": ({ username }) => ["DELETE", `/roles/${username}-power`],
  })

  test.for(REMOVALS)(
    "of two who race to step down by %s, one stays, and cannot follow",
    async ([, removal]) => {
      const { world, administrators } = await createAdministrators("ada", "bo")
      const stepDown = (user) => actingAs(world.isolate(), user)(...removal(user))
      const answers = await Promise.all(administrators.map(stepDown))
      expect(statusesOf(answers)).toEqual([200, 409])

      const last = administrators[answers.findIndex(({ status }) => status === 409)]
      expect(await unchanged(world, () => stepDown(last))).toMatchObject({
        code: "conflict",
        message: expect.stringContaining("administrator"),
      })
    },
  )

  test("of two who race to remove each other, one stays", async () => {
    const { world, administrators } = await createAdministrators("ada", "bo")
    const [ada, bo] = administrators
    const isolate = world.isolate()
    await must(isolate.call("GET", "/auth/me", ada))
    await must(actingAs(isolate, ada)("GET", "/stats"))
    interruptAt(isolate, 3, () => must(actingAs(world.isolate(), bo)("DELETE", `/users/${ada.id}`)))
    expect(await outcome(actingAs(isolate, ada)("PATCH", `/users/${bo.id}`, { status: "locked" }))).toBe(
      "409 conflict",
    )
    expect(await countRows(world, "auth_users where username = 'bo' and status = 'active'")).toBe(1)
  })

  test("may swap one way of holding * for another", async () => {
    const scene = await createAdministrators("ada")
    const [ada] = scene.administrators
    const act = actingAs(scene, ada)
    expect(await outcome(act("PUT", `/users/${ada.id}/roles`, { roles: ["ada-power"] }))).toBe("200")
    expect(await outcome(act("PATCH", "/roles/ada-power", { permissions: ["*:*"] }))).toBe("200")
  })
})
