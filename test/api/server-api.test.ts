import { applyD1Migrations } from "cloudflare:test"
import { env as bindings } from "cloudflare:workers"
import { beforeEach, describe, expect, test } from "vitest"
import { coreApi } from "../../src/api/core.ts"
import { PortcullisError } from "../../src/index.ts"
import { createScene, everythingStored, NEW_PASSWORD } from "../authn/safety.ts"
import { ENDPOINTS, FEATURES } from "../support/built-in.ts"
import { logIn, must, PASSWORD } from "../support/http.ts"

let scene
let api
beforeEach(async () => {
  scene = await createScene({
    rules: [
      ["/posts", "authc, perms[post:edit]"],
      ["/**", "authc"],
    ],
    routes: (app) => app.get("/socket", keepSubject),
  })
  api = scene.auth.api(scene.env)
  await api.roles.create({ name: "editor", permissions: ["post:*"] })
})

let kept
function keepSubject(c) {
  kept = c.var.subject
  return c.text("kept")
}
const subjectOf = async (token) => (await scene.call("GET", "/socket", { token })) && kept
const failure = (call) =>
  call.then(
    () => "no error",
    (error) => error,
  )

test("every admin route has a function", () => {
  const reached = new Set()
  const call = async (id) => reached.add(id) && { items: [] }
  const groups = [coreApi(call), ...FEATURES.map((feature) => feature.api?.(call) ?? {})].flatMap(
    Object.values,
  )
  for (const run of groups.flatMap((group) => (typeof group === "function" ? group : Object.values(group))))
    run("x")
  const missing = ENDPOINTS.filter(({ path, id }) => path.startsWith("/admin/") && !reached.has(id))
  // addRoles and removeRoles do what these two do.
  expect(missing.map(({ id }) => id)).toEqual(["addUserRole", "removeUserRole"])
  expect([...reached].filter((id) => !ENDPOINTS.some((endpoint) => endpoint.id === id))).toEqual([])
})

test("a user's life: what the route would give, an audit log that says app, and revocation elsewhere", async () => {
  const user = await api.users.create({
    username: "mara",
    email: "mara@example.com",
    password: PASSWORD,
    roles: ["Editor"],
  })
  expect(user).toEqual(await must(scene.asAdmin("GET", `/users/${user.id}`)))
  expect(user).toMatchObject({ roles: ["editor"], emailVerified: true })
  const other = scene.world.isolate({ rules: [["/**", "authc, perms[post:edit]"]] })
  const { accessToken: token } = await logIn(other.call, "mara")
  expect((await other.call("GET", "/posts", { token })).status).toBe(200)

  await api.users.removeRoles(user.id, ["editor"])
  scene.world.clock.advance(5)
  expect((await other.call("GET", "/posts", { token })).status).toBe(403)
  await api.users.delete(user.id)
  scene.world.clock.advance(5)
  expect((await other.call("GET", "/posts", { token })).status).toBe(401)

  const { items } = await api.audit.list({ target: "mara", action: "user" })
  expect(items.map(({ action, actor, actorId }) => [action, actor, actorId])).toEqual(
    ["user.delete", "user.roles", "user.create"].map((action) => [action, "app", null]),
  )
})

test("a user without a password cannot sign in until they get one", async () => {
  const { id } = await api.users.create({ username: "mara" })
  for (const password of ["", PASSWORD])
    expect((await scene.signIn({ username: "mara", password })).code).toBe("invalid_credentials")
  await api.users.update(id, { password: NEW_PASSWORD })
  expect((await scene.signIn({ username: "mara", password: NEW_PASSWORD })).status).toBe(200)
})

test("find matches only in the field that was asked for", async () => {
  const { id } = await api.users.create({ username: "boss@example.com" })
  const found = (who) => api.users.find(who).then((user) => user?.id ?? null)
  expect(await found({ email: "boss@example.com" })).toBe(null)
  expect(await found({ username: " BOSS@example.com" })).toBe(id)
  expect([await found({ email: "ANN@example.com" }), await found(scene.ann.id), await found("ann")]).toEqual(
    Array(3).fill(scene.ann.id),
  )
  expect([await found({ id: "ann" }), await found("an"), await found({ email: " " })]).toEqual([
    null,
    null,
    null,
  ])
  expect((await failure(api.users.find({ email: undefined }))).code).toBe("invalid_request")
})

test("eight racing addRoles calls, from two isolates, lose none", async () => {
  const names = [..."abcdefgh"]
  for (const name of names) await api.roles.create({ name })
  const other = scene.world.isolate()
  const apis = [api, other.auth.api(other.env)]
  await Promise.all(
    names.map((name, position) => apis[position % 2].users.addRoles(scene.ann.id, [name, "editor"])),
  )
  expect((await api.users.get(scene.ann.id)).roles).toEqual([...names, "editor"].sort())
  const { items } = await api.audit.list({ action: "user.roles" })
  expect(items.filter(({ before, after }) => after.roles.length - before.roles.length === 2)).toHaveLength(1)
})

test("bad arguments throw what the route answers with, and write nothing", async () => {
  const { id } = scene.ann
  const cases = [
    [() => api.users.create({ username: "" }), "POST", "/users", { username: "" }],
    [() => api.users.create({ username: "ANN" }), "POST", "/users", { username: "ANN" }],
    [
      () => api.users.create({ username: "x", password: "short" }),
      "POST",
      "/users",
      { username: "x", password: "short" },
    ],
    [
      () => api.users.create({ username: "x", roles: ["nope"] }),
      "POST",
      "/users",
      { username: "x", roles: ["nope"] },
    ],
    [
      () => api.users.create({ username: "x", isAdmin: true }),
      "POST",
      "/users",
      { username: "x", isAdmin: true },
    ],
    [() => api.users.update("nobody", {}), "PATCH", "/users/nobody", {}],
    [
      () => api.users.addRoles(id, ["editor", "nope"]),
      "PATCH",
      `/users/${id}/roles`,
      { add: ["editor", "nope"] },
    ],
    [() => api.users.addRoles(id, "editor"), "PATCH", `/users/${id}/roles`, { add: "editor" }],
    [() => api.users.addRoles(id), "PATCH", `/users/${id}/roles`, { add: null }],
    [() => api.users.delete(scene.admin.id), "DELETE", `/users/${scene.admin.id}`],
    [
      () => api.roles.create({ name: "x", permissions: ["a:"] }),
      "POST",
      "/roles",
      { name: "x", permissions: ["a:"] },
    ],
    [
      () => api.rules.set([{ pattern: "/a", chain: "nope" }]),
      "PUT",
      "/rules",
      { rules: [{ pattern: "/a", chain: "nope" }] },
    ],
    [() => api.users.list({ size: 0 }), "GET", "/users?size=0"],
  ]
  const before = await everythingStored(scene.world)
  for (const [attempt, ...request] of cases) {
    const error = await failure(attempt())
    const { status, code, message, data } = await scene.asAdmin(...request)
    expect(error, `${attempt}`).toBeInstanceOf(PortcullisError)
    expect([error.status, error.code, error.message, error.data ?? null]).toEqual([
      status,
      code,
      message,
      data,
    ])
  }
  for (const bad of [undefined, null, 7, "", {}]) {
    expect((await failure(api.users.delete(bad))).code).toBe("invalid_request")
    expect((await failure(api.subject(bad))).code).toBe("invalid_request")
  }
  expect(await everythingStored(scene.world)).toBe(before)
})

test("ifMatch refuses a stale edit", async () => {
  const { revision } = await api.users.get(scene.ann.id)
  await api.users.update(scene.ann.id, { displayName: "One" }, { ifMatch: revision })
  expect(
    (await failure(api.users.update(scene.ann.id, { displayName: "Two" }, { ifMatch: revision }))).code,
  ).toBe("conflict")
  const rules = await api.rules.get()
  await api.rules.set([{ pattern: "/a", chain: "anon" }], { ifMatch: rules.revision })
  expect((await failure(api.rules.set([], { ifMatch: rules.revision }))).code).toBe("conflict")
})

test("a failure of D1 or a bad setting is a coded error too", async () => {
  expect((await failure(scene.auth.api({}).users.list())).code).toBe("misconfigured")
  scene.faults.d1 = () => Promise.reject(new Error("D1_ERROR: overloaded"))
  expect((await failure(api.users.list())).code).toBe("unavailable")
})

describe("with an actor", () => {
  const as = (actor) => scene.auth.api(scene.env, { actor })

  test("they need the route's permission, delegation applies, and the log names them", async () => {
    const clerk = await scene.addUser("clerk", { permissions: ["sys:user:update", "sys:role:assign:editor"] })
    const request = new Request("https://app.example", { headers: { "CF-Connecting-IP": "203.0.113.9" } })
    await scene.auth.api(scene.env, { actor: clerk.id, request }).users.addRoles(scene.ann.id, ["editor"])
    expect((await scene.audited("user.roles"))[0]).toMatchObject({
      actor: "clerk",
      actorId: clerk.id,
      address: "203.0.113.9",
    })
    expect((await failure(as(clerk.id).users.create({ username: "x" }))).message).toBe(
      "This needs sys:user:add.",
    )
    expect((await failure(as(clerk.id).users.update(scene.admin.id, { password: NEW_PASSWORD }))).code).toBe(
      "forbidden",
    )
    expect((await failure(as(clerk.id).subject(scene.admin.id))).code).toBe("forbidden")
  })

  test("an empty one is nobody, never the app", async () => {
    const guest = await api.subject("nobody")
    for (const actor of [undefined, null, "", guest, { id: null }, "nobody"]) {
      expect((await failure(as(actor).users.list())).status).toBe(401)
    }
  })

  test("a request's subject is read again, and a key stays as narrow as it is", async () => {
    const { key } = await must(
      scene.post("/keys", { name: "ci", permissions: ["sys:role:list"] }, scene.admin),
    )
    const [byKey, bySession] = [await subjectOf(key), await subjectOf(scene.admin.token)]
    for (const actor of [byKey, JSON.parse(JSON.stringify(byKey))]) {
      expect((await as(actor).roles.list()).total).toBe(2)
      expect((await failure(as(actor).users.list())).code).toBe("forbidden")
    }
    const other = scene.world.isolate()
    await must(other.call("POST", "/auth/logout", scene.admin))
    expect((await failure(as(bySession).users.list())).code).toBe("session_ended")
  })
})

describe("subjects outside a request", () => {
  test("are answered from memory, and follow a change within the bound", async () => {
    await api.users.addRoles(scene.ann.id, ["editor"])
    const other = scene.world.isolate()
    const look = (options) => other.auth.api(other.env).subject(scene.ann.id, options)
    expect((await look()).can("post:edit")).toBe(true)
    const { d1 } = other.calls
    expect([(await look()).username, other.calls.d1]).toEqual(["ann", d1])

    await api.users.update(scene.ann.id, { status: "locked" })
    const locked = await look({ fresh: true })
    expect([locked.id, locked.can("post:edit")]).toEqual([null, false])
    expect(() => locked.checkPermission("post:edit")).toThrow("locked")
  })

  test("a socket's subject outlives its token, but not its session or a grant", async () => {
    await api.users.addRoles(scene.ann.id, ["editor"])
    const subject = await subjectOf(scene.ann.token)
    const stored = { id: subject.id, sessionId: subject.sessionId }
    const both = async () =>
      [await subject.recheck(), await api.subject(stored)].map((now) => [now.username, now.can("post:edit")])
    const other = scene.world.isolate()
    const elsewhere = other.auth.api(other.env)

    scene.world.clock.advance(3600)
    expect(await both()).toEqual(Array(2).fill(["ann", true]))
    await elsewhere.users.removeRoles(scene.ann.id, ["editor"])
    scene.world.clock.advance(5)
    expect(await both()).toEqual(Array(2).fill(["ann", false]))
    await elsewhere.sessions.end(subject.sessionId)
    scene.world.clock.advance(5)
    expect(await both()).toEqual(Array(2).fill([null, false]))
  })

  test("only an active check keeps a session from idling out", async () => {
    const second = await logIn(scene.call, "ann")
    const [idle, busy] = [await subjectOf(scene.ann.token), await subjectOf(second.accessToken)]
    for (let hours = 0; hours < 3; hours++) {
      scene.world.clock.advance(3600)
      await api.subject(idle)
      await api.subject(busy, { active: true })
    }
    expect([(await idle.recheck()).id, (await busy.recheck()).id]).toEqual([null, scene.ann.id])
  })

  test("a role that needs a second factor gives nothing until the user has one", async () => {
    await api.roles.create({ name: "payer", permissions: ["pay"], requiresMfa: true })
    await api.users.addRoles(scene.ann.id, ["payer"])
    expect((await api.subject(scene.ann.id)).can("pay")).toBe(false)
    await scene.enrol(scene.ann)
    expect((await api.subject(scene.ann.id)).can("pay")).toBe(true)
  })
})

test("an address finds only its own mailbox, and verifiedEmail only its proven owner", async () => {
  await api.users.create({ username: "ceo", email: "ceo@straße.example" })
  expect(await api.users.find({ email: "ceo@strasse.example" })).toBe(null)
  expect(await api.users.find({ verifiedEmail: " CEO@straße.example" })).toMatchObject({ username: "ceo" })
  expect(await api.users.find({ email: "ann@example.com" })).toMatchObject({ username: "ann" })
  expect(await api.users.find({ verifiedEmail: "ann@example.com" })).toBe(null)
})

test("a stored subject that names no session or key is refused, since nothing would end it", async () => {
  for (const stored of [{ sessionId: null, apiKeyId: null }, { username: "root" }]) {
    const who = { id: scene.admin.id, ...stored }
    await expect(api.subject(who)).rejects.toThrow("names no session or key")
    await expect(scene.auth.api(scene.env, { actor: who }).users.list()).rejects.toThrow("names no session")
  }
})

test("an actor from one database is nobody in another", async () => {
  await applyD1Migrations(bindings.OTHER_DB, bindings.MIGRATIONS)
  const elsewhere = { ...scene.env, DB: bindings.OTHER_DB }
  const actor = await subjectOf(scene.admin.token)
  const error = await failure(scene.auth.api(elsewhere, { actor }).users.create({ username: "eve" }))
  expect(error.status).toBe(401)
  expect((await scene.auth.api(elsewhere).users.list()).total).toBe(0)
})

test("a field that is undefined counts as left out", async () => {
  await api.users.update(scene.ann.id, { username: undefined, email: undefined, displayName: "Ann" })
  const [row] = await scene.audited("user.update")
  expect(row).toMatchObject({ target: "ann", after: { username: "ann", email: "ann@example.com" } })
})

test("an actor that is misnamed or misplaced is never taken for the app", async () => {
  const subject = await subjectOf(scene.ann.token)
  for (const options of [{ subject }, subject, { headers: new Headers() }, scene.ann.id, null])
    expect(() => scene.auth.api(scene.env, options)).toThrow("its options are actor")
  const actor = { actor: subject }
  const calls = [
    api.users.addRoles(scene.ann.id, ["editor"], actor),
    api.users.delete(scene.admin.id, actor),
    api.sessions.endEveryone(actor),
  ]
  for (const error of await Promise.all(calls.map(failure)))
    expect(error.message).toContain("option of auth.api")
  expect((await api.users.get(scene.ann.id)).roles).not.toContain("editor")
  expect((await api.audit.list({ actor: "nobody" })).items).toEqual([])
})

test("an address that is taken is blamed on the address, also where it would be the username", async () => {
  const error = await failure(api.users.invite({ email: "ann@example.com" }))
  expect(error.data.fields[0].path).toBe("email")
})
