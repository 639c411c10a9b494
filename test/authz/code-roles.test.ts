import { beforeEach, describe, expect, test, vi } from "vitest"
import { portcullis } from "../../src/index.ts"
import { everythingStored } from "../authn/safety.ts"
import { logIn, must, PASSWORD, setUpAdmin } from "../support/http.ts"
import { createWorld } from "../support/world.ts"

const OLD = {
  viewer: { permissions: ["post:view"] },
  editor: { permissions: ["post:edit"], inherits: ["viewer"] },
}
const NEW = { ...OLD, editor: { permissions: ["post:publish"] }, auditor: { permissions: ["log:view"] } }

let world
beforeEach(async () => {
  world = await createWorld()
})

function deploy(roles, options) {
  const isolate = world.isolate({ roles, rules: [["/**", "authc"]], ...options })
  return { ...isolate, api: isolate.auth.api(isolate.env) }
}
const grantsAt = async ({ api }, { id }) => {
  const subject = await api.subject(id)
  return [
    ...subject.roles,
    ...["post:view", "post:edit", "post:publish", "post:old"].filter((name) => subject.can(name)),
  ]
}
const failure = (call) =>
  call.then(
    () => "no error",
    (error) => error,
  )

test("they exist with no set-up step, wherever a role can be named", async () => {
  const { api } = deploy(OLD)
  expect((await api.roles.list()).items).toMatchObject([
    { name: "editor", permissions: ["post:edit"], inherits: ["viewer"], inCode: true, problem: null },
    { name: "viewer", inCode: true },
  ])

  world = await createWorld()
  const open = deploy(OLD, { registrationOpen: true, defaultRoles: ["Editor"] })
  const body = { username: "ann", email: "ann@example.com", password: PASSWORD }
  const ann = await must(open.call("POST", "/auth/register", { body }))
  expect(await grantsAt(open, ann)).toEqual(["editor", "viewer", "post:view", "post:edit"])
  expect((await open.api.explain.ask({ username: "ann", permission: "post:view" })).reason).toBe(
    "editor → viewer grants post:view.",
  )

  world = await createWorld()
  const fresh = deploy(OLD)
  await fresh.api.imports.policy({ roles: [{ name: "chief", inherits: ["editor"] }] })
  const chief = await fresh.actAs({ roles: ["chief"] })
  expect(await grantsAt(fresh, chief)).toEqual(["chief", "editor", "viewer", "post:view", "post:edit"])
  expect((await fresh.api.imports.exportPolicy()).roles.map(({ name }) => name)).toEqual(["chief"])
})

test("two versions at once each follow their own code, a rollback too, and cold starts write nothing", async () => {
  const ann = await deploy(OLD).api.users.create({ username: "ann", roles: ["editor"] })
  await deploy(NEW).api.users.addRoles(ann.id, ["auditor"])
  const stored = await everythingStored(world)
  for (let starts = 0; starts < 3; starts++) {
    const [older, newer] = [deploy(OLD), deploy(NEW)]
    expect(await grantsAt(newer, ann)).toEqual(["auditor", "editor", "post:publish"])
    expect(await grantsAt(older, ann)).toEqual(["editor", "viewer", "post:view", "post:edit"])
    for (const { api, call } of [older, newer]) {
      expect((await api.roles.list()).total).toBe(3)
      expect((await call("GET", "/auth/health")).status).toBe(200)
    }
  }
  expect(await everythingStored(world)).toBe(stored)
})

test("racing first uses make one row for each", async () => {
  const users = await Promise.all(
    [..."abcdef"].map((username) => deploy(OLD).api.users.create({ username, roles: ["editor"] })),
  )
  expect(users).toHaveLength(6)
  expect((await deploy(OLD).api.roles.get("editor")).memberCount).toBe(6)
})

test("they cannot be made, edited, imported or deleted through the API", async () => {
  const { api } = deploy(OLD)
  const attempts = [
    api.roles.create({ name: "EDITOR" }),
    api.roles.update("editor", { permissions: ["*"] }),
    api.roles.delete("editor"),
    api.imports.policy({ roles: [{ name: "editor", permissions: ["*"] }] }),
  ]
  for (const error of await Promise.all(attempts.map(failure))) {
    expect([error.code, error.message]).toEqual(["conflict", expect.stringContaining("declared in code")])
  }
})

test("one that the code has dropped grants nothing, and an edit makes it a stored role", async () => {
  const ann = await deploy(OLD).api.users.create({ username: "ann", roles: ["editor"] })
  const now = deploy({})
  expect(await grantsAt(now, ann)).toEqual([])
  expect(await now.api.roles.get("editor")).toMatchObject({
    inCode: false,
    problem: expect.stringContaining("no longer declared"),
  })
  expect((await failure(now.api.users.addRoles(ann.id, ["viewer"]))).code).toBe("conflict")
  await now.api.roles.update("editor", { permissions: ["post:old"] })
  expect(await grantsAt(now, ann)).toEqual(["editor", "post:old"])
})

test("a clash is reported everywhere, changes nobody's rights, and ends when the role is adopted", async () => {
  const before = deploy({}).api
  await before.roles.create({ name: "Editor", permissions: ["post:old"] })
  const ann = await before.users.create({ username: "ann", roles: ["Editor"] })
  const errors = vi.spyOn(console, "error")
  const now = deploy(OLD)

  expect(await grantsAt(now, ann)).toEqual(["Editor", "post:old"])
  expect(errors.mock.calls.filter(([line]) => line.includes('"role_clash"'))).toHaveLength(1)
  const health = await now.call("GET", "/auth/health")
  expect([health.code, health.message]).toEqual([
    "misconfigured",
    expect.stringContaining('Role "Editor" is declared in code'),
  ])
  expect((await now.api.roles.get("editor")).problem).toBe(health.message)
  expect((await failure(now.api.users.create({ username: "bob", roles: ["editor"] }))).message).toBe(
    health.message,
  )

  expect(await now.api.roles.adopt("editor")).toMatchObject({ inCode: true, problem: null, memberCount: 1 })
  expect(await grantsAt(now, ann)).toEqual(["editor", "viewer", "post:view", "post:edit"])
  expect((await now.call("GET", "/auth/health")).status).toBe(200)
  errors.mockRestore()
})

describe("the protections of stored roles hold", () => {
  const ROLES = { boss: { permissions: ["*"] }, owner: { inherits: ["boss"] }, payer: { requiresMfa: true } }

  test("the last administrator, and the end of setup", async () => {
    const { api, call } = deploy(ROLES)
    const ann = await api.users.create({ username: "ann", roles: ["owner"] })
    expect((await call("GET", "/auth/info")).data.needsSetup).toBe(false)
    for (const attempt of [api.users.removeRoles(ann.id, ["owner"]), api.users.delete(ann.id)]) {
      expect((await failure(attempt)).message).toContain("no active administrator")
    }
    expect((await deploy({}).call("GET", "/auth/info")).data.needsSetup).toBe(false)
  })

  test.for([
    [["*"], /^admin$/],
    [["post:*"], /^admin-/],
  ])("setup beside a role admin in code that grants %j", async ([permissions, name]) => {
    const { api, call } = deploy({ admin: { permissions } })
    const { id } = await setUpAdmin(call)
    expect((await api.users.get(id)).roles).toEqual([expect.stringMatching(name)])
    expect([(await api.subject(id)).can("*"), (await call("GET", "/auth/health")).status]).toEqual([
      true,
      200,
    ])
  })

  test("delegation, also when adopting", async () => {
    const { auth, env } = deploy(ROLES)
    const clerk = await deploy({}).actAs({ roles: ["boss"], permissions: ["sys:user:*", "sys:role:update"] })
    const api = auth.api(env, { actor: clerk.id })
    expect((await failure(api.users.addRoles(clerk.id, ["owner"]))).code).toBe("forbidden")
    expect((await failure(api.roles.adopt("boss"))).code).toBe("forbidden")
  })

  test("a role cannot be adopted while its parent clashes, which would give it grants that nobody checked", async () => {
    const before = deploy({})
    await before.api.roles.create({ name: "boss" })
    await before.api.roles.create({ name: "owner", inherits: ["boss"] })
    const clerk = await before.actAs({ roles: ["owner"], permissions: ["sys:role:update"] })
    const { auth, env, api } = deploy(ROLES)
    const refused = await failure(auth.api(env, { actor: clerk.id }).roles.adopt("owner"))
    expect([refused.code, (await api.subject(clerk.id)).can("*")]).toEqual(["conflict", false])
    await api.roles.adopt("boss")
    expect((await api.roles.adopt("owner")).inCode).toBe(true)
  })

  test.for([
    ["an edit", (api) => api.roles.update("payer", { description: "Back" })],
    ["an import", (api) => api.imports.policy({ roles: [{ name: "payer", description: "Back" }] })],
    ["an import that only names it", (api) => api.imports.policy({ roles: [{ name: "payer" }] })],
  ])("%s gives a dropped role back to its members only for someone who may assign it", async ([, revive]) => {
    const ann = await deploy(ROLES).api.users.create({ username: "ann", roles: ["payer"] })
    const { auth, env, api, actAs } = deploy({})
    const reviveWith = async (...permissions) => {
      const { id } = await actAs({ permissions })
      const { code } = await failure(revive(auth.api(env, { actor: id })))
      return [code, (await api.subject(ann.id)).hasRole("payer")]
    }
    const mayEdit = ["sys:role:list,add,update"]
    expect(await reviveWith(...mayEdit)).toEqual(["forbidden", false])
    expect(await reviveWith(...mayEdit, "sys:role:assign:payer")).toEqual([undefined, true])
  })

  test("an import, like an edit, cannot inherit a role that clashes or was dropped", async () => {
    await deploy(OLD).api.roles.list()
    await deploy({}).api.roles.create({ name: "boss" })
    await deploy({}).api.roles.create({ name: "heir", inherits: ["boss"] })
    const { api } = deploy(ROLES)
    for (const parent of ["boss", "viewer"]) {
      const roles = [{ name: "chief", inherits: [parent] }]
      expect((await failure(api.roles.create(roles[0]))).code).toBe("conflict")
      expect((await failure(api.imports.policy({ roles }))).code).toBe("conflict")
    }
    await api.imports.policy({
      roles: [
        { name: "heir", description: "As before" },
        { name: "viewer" },
        { name: "chief", inherits: ["viewer"] },
      ],
    })
    expect((await api.roles.get("chief")).inherits).toEqual(["viewer"])
  })

  test("a second factor", async () => {
    const { api, call } = deploy(ROLES)
    await api.users.create({ username: "ann", password: PASSWORD, roles: ["payer"] })
    const { mustEnrol, accessToken: token } = await logIn(call, "ann")
    expect([mustEnrol, (await call("GET", "/page", { token })).code]).toEqual([true, "mfa_required"])
  })
})

test.for([
  [{ "a:b": {} }, "roles.a:b"],
  [{ a: { permissions: ["post:"] } }, "roles.a"],
  [{ a: { permission: ["post:edit"] } }, "permission: is not a known field"],
  [{ a: ["post:edit"] }, "must be an object"],
  [{ a: {}, A: {} }, "another letter case"],
  [{ a: { inherits: ["stored"] } }, 'inherits "stored", which is not declared'],
  [{ a: { inherits: ["b"] }, b: { inherits: ["A"] } }, "in a cycle"],
])("%j fails when the app is built", ([roles, message]) => {
  expect(() => portcullis({ roles })).toThrow(message)
})
