import { beforeAll, describe, expect, test } from "vitest"
import { createScene, interruptAt, statusesOf } from "../authn/safety.ts"
import { countRows, seedRoles, seedRows } from "../db/rows.ts"
import { unchanged } from "../db/unchanged.ts"
import { blamed, outcome } from "../routes/outcome.ts"
import { must } from "../support/http.ts"

let scene
let asAdmin
beforeAll(async () => {
  scene = await createScene()
  asAdmin = scene.asAdmin
})

const send = ({ call }, method, path, body, headers) =>
  call(method, `/auth/admin${path}`, { token: scene.admin.token, body, headers })
const refusal = (...request) => unchanged(scene.world, () => send(scene, ...request))
const held = async (user, permissions) => (await must(scene.post("/check", { permissions }, user))).results

describe("roles", () => {
  test("are created, read in any letter case, edited field by field and deleted", async () => {
    const role = {
      name: "Éditeur 一",
      description: "Edits",
      permissions: ["b:*", "a:x"],
      ownPermissions: ["c:y"],
    }
    const stored = { ...role, permissions: ["a:x", "b:*"], inherits: [], memberCount: 0 }
    expect(await asAdmin("POST", "/roles", role)).toMatchObject({ status: 201, data: stored })
    const path = "/roles/éditeur 一"
    const user = await scene.actAs({ roles: [role.name] })

    await must(asAdmin("PATCH", path, { permissions: ["A:x", "d"] }))
    expect((await asAdmin("GET", path)).data).toMatchObject({
      ...stored,
      permissions: ["A:x", "d"],
      memberCount: 1,
    })
    expect(await held(user, ["a:x", "b:x", "d:x"])).toEqual([true, false, true])
    expect(await outcome(refusal("POST", "/roles", { name: "E\u0301DITEUR 一" }))).toBe("409 conflict")
    expect(blamed(await refusal("PATCH", path, { name: "other" }))).toEqual(["name"])

    await must(asAdmin("DELETE", path))
    for (const method of ["GET", "PATCH", "DELETE"])
      expect(await outcome(refusal(method, path))).toBe("404 not_found")
    await must(asAdmin("POST", "/roles", role))
    expect((await scene.call("GET", "/auth/me", user)).data).toMatchObject({ roles: [], permissions: [] })
  })

  test.for([
    ...["", "a:b", "a,b", "*", "a/b", "..", "x".repeat(129)].map((name) => [{ name }, "name", ""]),
    [{ permissions: ["ok", "product:"] }, "permissions.1", "product"],
    [{ permissions: ["a:b, c"] }, "permissions.0", "a:b,c"],
    [{ permissions: ["prod*"] }, "permissions.0", "*"],
    [{ ownPermissions: [""] }, "ownPermissions.0", ""],
    [{ permissions: "a:b" }, "permissions", "array"],
    [{ inherits: ["missing"] }, "inherits.0", "missing"],
    [{ permission: ["a:b"] }, "permission", "not a known field"],
  ])("%j is refused by name", async ([fields, path, hint]) => {
    const { status, data } = await refusal("POST", "/roles", { name: "odd", ...fields })
    expect([status, data.fields]).toEqual([400, [{ path, message: expect.stringContaining(hint) }]])
  })

  test("grants cannot pass 1 MiB by being added a list at a time", async () => {
    const grants = Array.from({ length: 600 }, (_, n) => `heavy${n}:`.padEnd(1000, "x"))
    await must(asAdmin("POST", "/roles", { name: "heavy", permissions: grants }))
    expect(await asAdmin("PATCH", "/roles/heavy", { ownPermissions: grants })).toMatchObject({
      status: 400,
      message: expect.stringContaining("1048576 bytes"),
    })
    expect((await must(asAdmin("GET", "/roles/heavy"))).ownPermissions).toEqual([])
    await must(asAdmin("DELETE", "/roles/heavy"))
    await scene.world.db.prepare("delete from auth_permissions where name like 'heavy%'").run()
  })

  test("20,000 grants are stored, and checked from memory", async () => {
    const permissions = Array.from({ length: 20_000 }, (_, n) => `thing${n}:view`)
    await must(asAdmin("POST", "/roles", { name: "large", permissions }))
    const user = await scene.actAs({ roles: ["large"] })
    const check = () => must(scene.post("/check", { permissions: ["thing19999:view", "thing1:edit"] }, user))
    await check()
    Object.assign(scene.calls, { d1: 0, kv: 0 })
    expect([await check(), scene.calls]).toEqual([{ results: [true, false] }, { d1: 0, kv: 0 }])
    await must(asAdmin("DELETE", "/roles/large"))
    await scene.world.db.prepare("delete from auth_permissions where name like 'thing%'").run()
  })
})

describe("inheritance", () => {
  test("passes down names and grants to any depth, and refuses a cycle of any length", async () => {
    await seedRoles(scene.world, 150)
    await seedRows(scene.world, "auth_role_parents", 149, "'r' || n, 'r' || (n + 1)")
    await must(asAdmin("PATCH", "/roles/role0150", { permissions: ["deep:a"], ownPermissions: ["deep:b"] }))
    const { data } = await scene.call("GET", "/auth/me", await scene.actAs({ roles: ["role0001"] }))
    expect([data.roles.length, data.permissions, data.ownPermissions]).toEqual([150, ["deep:a"], ["deep:b"]])
    expect((await must(asAdmin("GET", "/roles/role0001/ancestors"))).items).toHaveLength(149)

    for (const parent of ["role0150", "role0149", "role0001"]) {
      const answer = await refusal("PATCH", "/roles/role0150", {
        inherits: [parent],
        description: "half written",
      })
      expect([answer.status, blamed(answer)]).toEqual([400, ["inherits"]])
    }
    const wide = await asAdmin("POST", "/roles", { name: "wide", inherits: data.roles })
    expect(wide.data.inherits).toEqual(data.roles)
    expect((await asAdmin("PUT", `/users/${scene.ann.id}/roles`, { roles: data.roles })).data.roles).toEqual(
      data.roles,
    )
  })

  test("racing edits cannot close a circle between them", async () => {
    const names = ["x", "y", "z"]
    for (const name of names) await must(asAdmin("POST", "/roles", { name }))
    const before = await countRows(scene.world, "auth_role_parents")
    const answers = await Promise.all(
      names.map((name, n) =>
        send(scene.world.isolate(), "PATCH", `/roles/${name}`, { inherits: [names[(n + 1) % 3]] }),
      ),
    )
    expect(statusesOf(answers)).toEqual([200, 200, 400])
    expect(await countRows(scene.world, "auth_role_parents")).toBe(before + 2)
  })
})

describe("If-Match", () => {
  const ruleFor = (text) => ({ rules: [{ pattern: `/${text}`, chain: "anon" }] })
  beforeAll(() => must(asAdmin("POST", "/roles", { name: "shared" })))

  test.for([
    ["PATCH", "/roles/shared", (description) => ({ description })],
    ["PUT", "/rules", ruleFor],
  ])("%s %s cannot overwrite an edit unseen", async ([method, path, bodyOf]) => {
    const tagNow = async () => (await asAdmin("GET", path)).headers.get("etag")
    const first = { "If-Match": await tagNow() }
    const answers = await Promise.all(
      ["a", "b", "c"].map((text) => send(scene.world.isolate(), method, path, bodyOf(text), first)),
    )
    expect(statusesOf(answers)).toEqual([200, 409, 409])
    const winner = answers.find(({ status }) => status === 200)
    expect(await asAdmin("GET", path)).toMatchObject({ data: winner.data })
    expect(winner.headers.get("etag")).toBe(await tagNow())

    for (const stale of [first, { "If-Match": "" }]) {
      expect(await outcome(refusal(method, path, bodyOf("d"), stale))).toBe("409 conflict")
    }
    for (const form of ["W/$", '"other", $', "*"]) {
      const headers = { "If-Match": form.replace("$", await tagNow()) }
      expect(await outcome(send(scene, method, path, bodyOf("e"), headers))).toBe("200")
    }
  })

  test("a deletion honours it too", async () => {
    expect(await outcome(refusal("DELETE", "/roles/shared", undefined, { "If-Match": '"old"' }))).toBe(
      "409 conflict",
    )
  })

  test("without it, racing edits of different fields both hold", async () => {
    const isolate = scene.world.isolate()
    await must(send(isolate, "GET", "/stats"))
    interruptAt(isolate, 3, () => must(asAdmin("PATCH", "/roles/shared", { description: "first" })))
    await must(send(isolate, "PATCH", "/roles/shared", { permissions: ["second"] }))
    expect((await asAdmin("GET", "/roles/shared")).data).toMatchObject({
      description: "first",
      permissions: ["second"],
    })
  })
})

describe("the catalogue", () => {
  test("lists, describes and unlists, and grants nothing", async () => {
    const entry = { name: "invoice:send", description: "Send invoices" }
    const path = "/permissions/INVOICE:send"
    expect(await asAdmin("POST", "/permissions", entry)).toMatchObject({ status: 201, data: entry })
    expect(await held(scene.ann, [entry.name])).toEqual([false])
    expect(await outcome(refusal("POST", "/permissions", { name: "Invoice:Send" }))).toBe("409 conflict")
    expect(blamed(await refusal("POST", "/permissions", { name: "invoice:" }))).toEqual(["name"])

    await must(asAdmin("PATCH", path, { description: "发送" }))
    expect((await asAdmin("GET", "/permissions?q=发送")).data.items).toMatchObject([{ name: entry.name }])
    await must(asAdmin("DELETE", path))
    expect(await outcome(asAdmin("GET", path))).toBe("404 not_found")
  })

  test("granting lists a permission and keeps its description, and a granted one cannot be unlisted", async () => {
    await must(asAdmin("POST", "/permissions", { name: "file:read", description: "Kept" }))
    await must(
      asAdmin("POST", "/roles", {
        name: "filer",
        permissions: ["file:read"],
        ownPermissions: ["file:edit:/a/b"],
      }),
    )
    const { items } = await must(asAdmin("GET", "/permissions?q=file:"))
    expect(items).toMatchObject([
      { name: "file:edit:/a/b", description: null, grantCount: 1 },
      { name: "file:read", description: "Kept", grantCount: 1 },
    ])
    for (const { id } of items)
      expect(await outcome(refusal("DELETE", `/permissions/${id}`))).toBe("409 conflict")
  })
})
