import { expect, test } from "vitest"
import * as z from "zod"
import { LIMITS } from "../../src/limits.ts"
import { createScene, everythingStored } from "../authn/safety.ts"
import { must, PASSWORD } from "../support/http.ts"
import { createWorld } from "../support/world.ts"

const metadata = z.object({
  plan: z.enum(["free", "pro"]).default("free"),
  nickname: z.string().trim().optional(),
  tags: z.array(z.string()).optional(),
})
const failure = (call) =>
  call.then(
    () => "no error",
    (error) => error,
  )

async function sceneWith(options) {
  const scene = await createScene({
    metadata,
    userWritableMetadata: ["nickname"],
    registrationOpen: true,
    ...options,
  })
  const editOwn = (fields) =>
    scene.call("PATCH", "/auth/me", { token: scene.ann.token, body: { metadata: fields } })
  return { ...scene, api: scene.auth.api(scene.env), editOwn }
}

test("it is validated, merged field by field, and reaches the subject in every isolate within the bound", async () => {
  const { api, ann, world } = await sceneWith()
  const other = world.isolate({ metadata })
  const seen = async () => (await other.auth.api(other.env).subject(ann.id)).user.metadata
  expect(await seen()).toEqual({ plan: "free" })

  await api.users.update(ann.id, { metadata: { nickname: " Annie ", tags: ["a"] } })
  await api.users.update(ann.id, { metadata: { plan: "pro" } })
  world.clock.advance(5)
  const now = await seen()
  expect(now).toEqual({ plan: "pro", nickname: "Annie", tags: ["a"] })
  expect(() => now.tags.push("b")).toThrow(TypeError)
  expect((await api.users.update(ann.id, { metadata: { tags: null, plan: null } })).metadata).toEqual({
    plan: "free",
    nickname: "Annie",
  })
  expect((await api.audit.list({ action: "user.update" })).items[0].before.metadata).toEqual(now)
})

test("users write only the fields marked so, when they register too", async () => {
  const { editOwn, post, api, ann } = await sceneWith()
  await api.users.update(ann.id, { metadata: { plan: "pro" } })
  expect((await must(editOwn({ nickname: "Annie" }))).user.metadata).toEqual({
    plan: "pro",
    nickname: "Annie",
  })
  const register = (fields) =>
    post("/register", { username: "bob", email: "bob@example.com", password: PASSWORD, metadata: fields })
  for (const answer of [await editOwn({ plan: null }), await register({ nickname: "B", plan: "pro" })]) {
    expect([answer.code, answer.data.fields[0].path]).toEqual(["forbidden", "metadata.plan"])
  }
  expect((await must(register({ nickname: "B" }))).metadata).toEqual({ plan: "free", nickname: "B" })
})

test("racing edits of different fields lose none", async () => {
  const { api, ann, editOwn } = await sceneWith({ metadata: undefined })
  const names = [..."abcde"]
  await Promise.all([
    must(editOwn({ nickname: "A" })),
    ...names.map((name) => api.users.update(ann.id, { metadata: { [name]: 1 } })),
  ])
  expect(Object.keys((await api.users.get(ann.id)).metadata).sort()).toEqual([...names, "nickname"])
})

test("what is wrong is named, and nothing is written", async () => {
  const { api, ann, world } = await sceneWith()
  const deep = Array.from({ length: LIMITS.metadataDepth }).reduce((inner) => [inner], 1)
  const loop = {}
  loop.self = loop
  const stored = await everythingStored(world)
  for (const [fields, message] of [
    [{ plan: "gold" }, "metadata.plan"],
    [{ tags: ["a", 2] }, "metadata.tags.1"],
    [{ nikname: "A" }, "metadata.nikname: is not a known field"],
    [{ nickname: "é".repeat(LIMITS.metadataBytes / 2) }, `${LIMITS.metadataBytes} bytes`],
    [{ tags: deep }, "deep"],
    [loop, "deep"],
    [{ nickname: new Date() }, "metadata.nickname: must be plain JSON"],
    [JSON.parse('{"__proto__": {"plan": "pro"}}'), "__proto__"],
    [["a"], "metadata: must be an object"],
  ]) {
    for (const attempt of [
      api.users.update(ann.id, { metadata: fields }),
      api.users.create({ username: "bob", metadata: fields }),
    ].map(failure)) {
      const { code, message: said } = await attempt
      expect([code, said]).toEqual(["invalid_request", expect.stringContaining(message)])
    }
  }
  expect(await everythingStored(world)).toBe(stored)
})

test("any Standard Schema will do, an asynchronous one too", async () => {
  const validate = async (value) =>
    value.seats > 0 ? { value } : { issues: [{ message: "must be positive", path: [{ key: "seats" }] }] }
  const { api } = await sceneWith({ metadata: { "~standard": { version: 1, vendor: "own", validate } } })
  expect((await failure(api.users.create({ username: "bob" }))).message).toBe(
    "metadata.seats: must be positive",
  )
  const { id } = await api.users.create({ username: "bob", metadata: { seats: 2 } })
  expect((await api.subject(id)).user.metadata).toEqual({ seats: 2 })
})

test("a new schema locks nobody out and loses no field", async () => {
  const { api, ann, world } = await sceneWith()
  await api.users.update(ann.id, { metadata: { nickname: "Annie" } })
  const next = world.isolate({ metadata: z.object({ team: z.string().nullable() }) })
  expect((await next.call("GET", "/auth/me", ann)).data.user.metadata).toEqual({
    plan: "free",
    nickname: "Annie",
  })
  expect((await next.auth.api(next.env).users.update(ann.id, { metadata: { team: null } })).metadata).toEqual(
    { team: null },
  )
  expect((await api.users.get(ann.id)).metadata).toEqual({ plan: "free", nickname: "Annie" })
})

test("a schema whose result could not be stored as it is, is the app's mistake", async () => {
  const { api, ann } = await sceneWith({
    metadata: z.object({ age: z.string().transform(Number).optional() }),
  })
  expect((await failure(api.users.update(ann.id, { metadata: { age: "7" } }))).code).toBe("misconfigured")
})

test("a user's edit leaves the other stored fields as they are, whatever this schema makes of them", async () => {
  const world = await createWorld()
  const newer = world.isolate()
  const stored = { plan: "enterprise", billing: { id: "a", vat: "b" } }
  const { id, token } = await newer.actAs({ metadata: stored })
  const older = world.isolate({
    metadata: z.object({
      plan: z.enum(["free", "pro"]).catch("free"),
      billing: z.object({ id: z.string() }),
      nickname: z.string().optional(),
    }),
    userWritableMetadata: ["nickname"],
  })
  await must(older.call("PATCH", "/auth/me", { token, body: { metadata: { nickname: "Al" } } }))
  expect((await newer.auth.api(newer.env).users.get(id)).metadata).toEqual({ ...stored, nickname: "Al" })
})
