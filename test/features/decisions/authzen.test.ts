import { beforeEach, expect, onTestFinished, test, vi } from "vitest"
import { countWork } from "../../routes/fuzz-work.ts"
import { must } from "../../support/http.ts"
import { createWorld, ORIGIN } from "../../support/world.ts"

let world, isolate, admin, pdp, mara
beforeEach(async () => {
  world = await createWorld()
  isolate = world.isolate({
    rules: [
      ["/docs/**", "authc, rest[doc]"],
      ["/bye", "logout"],
    ],
  })
  admin = await isolate.actAs({ permissions: ["*"] })
  pdp = await isolate.actAs({ permissions: ["sys:access:evaluate"] })
  mara = await isolate.actAs({
    username: "mara",
    permissions: ["doc:read", "note:read:1"],
    ownPermissions: ["doc:edit"],
  })
})

const ask = (id, name, type, resourceId = "1", properties = undefined) => ({
  subject: { type: "user", id },
  action: { name },
  resource: { type, id: resourceId, properties },
})
const one = (body) => isolate.call("POST", "/access/v1/evaluation", { token: pdp.token, body })
const many = (body) => isolate.call("POST", "/access/v1/evaluations", { token: pdp.token, body })
const edit = (body) =>
  must(isolate.call("PATCH", `/auth/admin/users/${mara.id}`, { token: admin.token, body }))

test("finds the subject by id or by name, and reads each part literally", async () => {
  const cases = [
    [ask(mara.id, "read", "doc"), true],
    [ask("MARA", "read", "doc"), true],
    [ask(pdp.id, "read", "doc"), false],
    [ask("nobody", "read", "doc"), false],
    [ask("mara", "read", "note", "1:x"), false],
    [ask("mara", "x", "doc:read"), false],
    [ask("mara", "GET", "route", "/docs/{id}"), true],
    [ask("mara", "delete", "route", "/docs/1"), false],
    [ask("mara", "GET", "route", "/unruled"), false],
    [ask("mara", "GET", "route", "//docs/1"), false],
    [ask("mara", "GET", "route", "/bye"), false],
  ]
  for (const [body, decision] of cases)
    expect((await one({ ...body, unknown: 1 })).json, JSON.stringify(body)).toEqual({ decision })
  expect((await isolate.call("GET", "/auth/me", mara)).status).toBe(200)
})

test("an owner is named by id or by a verified address", async () => {
  const owns = async (ownerID) => (await one(ask("mara", "edit", "doc", "1", { ownerID }))).json.decision
  await edit({ email: "mara@example.com", emailVerified: false })
  expect([await owns(mara.id), await owns("mara@example.com"), await owns("mara"), await owns(7)]).toEqual([
    true,
    false,
    false,
    false,
  ])
  await edit({ emailVerified: true })
  expect(await owns("Mara@example.com")).toBe(true)
  await edit({ email: "strasse@bücher.example" })
  expect([await owns("strasse@xn--bcher-kva.example"), await owns("straße@bücher.example")]).toEqual([
    true,
    false,
  ])
})

test("a lock, a rename and a new user all show", async () => {
  const reads = async (name) => (await one(ask(name, "read", "doc"))).json.decision
  expect([await reads("mara"), await reads("nina")]).toEqual([true, false])
  await edit({ username: "nina" })
  expect([await reads("mara"), await reads("nina")]).toEqual([false, true])
  await edit({ status: "locked" })
  expect(await reads("nina")).toBe(false)
})

test.each([
  [undefined, [true, false, true]],
  ["execute_all", [true, false, true]],
  ["deny_on_first_deny", [true, false]],
  ["permit_on_first_permit", [true]],
])("a batch under %s answers %j", async (evaluations_semantic, decisions) => {
  const evaluations = [{}, { action: { name: "edit" } }, {}]
  const { json } = await many({
    ...ask("mara", "read", "doc"),
    evaluations,
    options: { evaluations_semantic },
  })
  expect(json).toEqual({ evaluations: decisions.map((decision) => ({ decision })) })
})

test("an incomplete item fails alone, and an empty batch is one evaluation", async () => {
  const { json } = await many({
    ...ask("mara", "read", "doc"),
    evaluations: [{ resource: { type: "doc" } }, {}],
  })
  expect(json.evaluations).toEqual([
    { decision: false, context: { error: { status: 400, message: "resource.id: is needed" } } },
    { decision: true },
  ])
  expect((await many({ ...ask("mara", "read", "doc"), evaluations: [] })).json).toEqual({ decision: true })
})

test("100 different subjects take one round trip, and none when asked again", async () => {
  await must(
    isolate.call("POST", "/auth/admin/roles", {
      token: admin.token,
      body: { name: "base", permissions: ["doc:read"] },
    }),
  )
  await must(
    isolate.call("POST", "/auth/admin/roles", {
      token: admin.token,
      body: { name: "heir", inherits: ["base"] },
    }),
  )
  const users = Array.from({ length: 100 }, (_, n) => ({
    username: `u${n}`,
    passwordHash: null,
    roles: n % 2 ? ["heir"] : [],
  }))
  await must(isolate.call("POST", "/auth/admin/import/users", { token: admin.token, body: { users } }))
  await one(ask("mara", "read", "doc"))
  for (const trips of [1, 0]) {
    const before = isolate.calls.d1
    const { json } = await many({ evaluations: users.map(({ username }) => ask(username, "read", "doc")) })
    expect(json.evaluations.map(({ decision }) => decision)).toEqual(users.map((_, n) => n % 2 === 1))
    expect(isolate.calls.d1 - before).toBe(trips)
  }
})

test("errors are a bare message with the standard's status, and the request id is echoed", async () => {
  const good = JSON.stringify(ask("mara", "read", "doc"))
  const send = (token, body, type = "application/json") =>
    isolate.call("POST", "/access/v1/evaluation", {
      token,
      body,
      headers: { "Content-Type": type, "X-Request-ID": "r-1" },
    })
  const answers = [
    await send(undefined, good),
    await send(mara.token, good),
    await send(pdp.token, good, "text/plain"),
    await send(pdp.token, ""),
    await send(pdp.token, "{"),
    await send(pdp.token, good.replace('"read"', "7")),
    await many({ evaluations: Array(1001).fill({}) }),
  ]
  expect(answers.map(({ status }) => status)).toEqual([401, 403, 400, 400, 400, 400, 400])
  expect(answers[5].text).toMatch(/^action\.name: /)
  expect(answers[0].headers.get("x-request-id")).toBe("r-1")
})

test("the metadata names this origin's endpoints", async () => {
  expect((await isolate.call("GET", "/.well-known/authzen-configuration")).json).toEqual({
    policy_decision_point: ORIGIN,
    access_evaluation_endpoint: `${ORIGIN}/access/v1/evaluation`,
    access_evaluations_endpoint: `${ORIGIN}/access/v1/evaluations`,
  })
})

test.each(["{abc-1}", 'a b","level":"error', "x".repeat(500)])(
  "the request id %.20s is echoed as sent, and kept out of the log",
  async (id) => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {})
    onTestFinished(() => logged.mockRestore())
    const send = (path, token) =>
      isolate.call("POST", path, { token, body: ask("mara", "read", "doc"), headers: { "X-Request-ID": id } })
    const answers = [await send("/access/v1/evaluation", pdp.token), await send("/access/v1/evaluations")]
    world.clock.advance(60)
    isolate.faults.d1 = () => Promise.reject(new Error("down"))
    answers.push(await send("/access/v1/evaluation", pdp.token))
    expect(answers.map(({ status, headers }) => [status, headers.get("x-request-id")])).toEqual([
      [200, id],
      [401, id],
      [503, id],
    ])
    expect(JSON.stringify(logged.mock.calls.at(-1))).toMatch(/requestId\W+[\da-f-]{36}/)
  },
)

test("an item of the wrong type or size fails alone", async () => {
  const bad = [
    null,
    7,
    [],
    { subject: "mara" },
    { subject: { type: "user", id: 7 } },
    { subject: { type: "user", id: "x".repeat(255) } },
    { action: { name: ["read"] } },
    { resource: { type: "doc", id: "1", properties: [] } },
    { resource: { type: "doc", id: "🦆".repeat(8000) } },
    { resource: { type: "route", id: "/docs/%" } },
    { context: "none" },
  ]
  const { json } = await many({ ...ask("mara", "read", "doc"), evaluations: [{}, ...bad, {}] })
  const failure = { decision: false, context: { error: { status: 400, message: expect.any(String) } } }
  expect(json.evaluations).toEqual([{ decision: true }, ...bad.map(() => failure), { decision: true }])
})

test("a subject whose roles add up to too much fails alone", async () => {
  const glutton = await isolate.actAs({ roles: ["heavy"] })
  await world.db
    .prepare(
      "insert into auth_role_permissions (role_id, permission, permission_key, own, everything) select id, ?1, ?1, 0, 0 from auth_roles where name = 'heavy'",
    )
    .bind("x".repeat(2000))
    .run()
  const { json } = await many({ evaluations: [ask(glutton.id, "read", "doc"), ask("mara", "read", "doc")] })
  expect(json.evaluations).toMatchObject([
    { decision: false, context: { error: { status: 500 } } },
    { decision: true },
  ])
  expect((await one(ask(glutton.id, "read", "doc"))).status).toBe(500)
})

test("large defaults are read once, not once for each item", async () => {
  const keys = Object.fromEntries(Array.from({ length: 10_000 }, (_, n) => [`key${n}`, n]))
  const { subject, action, resource } = ask("mara", "edit", "doc", "1", { ...keys, ownerID: mara.id })
  const body = {
    subject: { ...subject, properties: keys },
    action: { ...action, properties: keys },
    resource,
    context: keys,
    evaluations: Array(1000).fill({}),
  }
  const { answer, matched } = await countWork(isolate, () => many(body))
  expect(answer.json.evaluations).toEqual(Array(1000).fill({ decision: true }))
  expect(matched).toBeLessThan(JSON.stringify(body).length)
})
