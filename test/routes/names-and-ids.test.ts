import { beforeEach, expect, test } from "vitest"
import { foldName } from "../../src/names.ts"
import { must, PASSWORD } from "../support/http.ts"
import { createWorld } from "../support/world.ts"

const SPELLINGS = [
  ["as it is", (id) => id],
  ["in capitals", (id) => id.toUpperCase()],
  ["with an invisible mark", (id) => `${id}\u200b`],
]

let world, admin, impostor
beforeEach(async () => {
  world = await createWorld()
  const { actAs } = world.isolate()
  admin = await actAs({ username: "root", permissions: ["*"] })
  impostor = await actAs({ username: "impostor" })
})

/** As an account that an earlier version let in. */
const takeName = (name) =>
  world.db
    .prepare("update auth_users set username = ?, username_key = ? where id = ?")
    .bind(name, foldName(name), impostor.id)
    .run()

const asAdmin = ({ call }, method, path, body) => call(method, path, { token: admin.token, body })
const evaluate = async (isolate, id) => {
  const question = {
    subject: { type: "user", id },
    action: { name: "delete" },
    resource: { type: "pay", id: "1" },
  }
  return (await asAdmin(isolate, "POST", "/access/v1/evaluation", question)).json
}

test.for(SPELLINGS)(
  "an account named with another's id, %s, never gets their decisions",
  async ([, spell]) => {
    await takeName(spell(admin.id))
    const isolate = world.isolate()
    // Explaining leaves the administrator in memory under their id.
    for (const warmUp of [undefined, { username: "root", permission: "a" }]) {
      if (warmUp) await must(asAdmin(isolate, "POST", "/auth/admin/explain", warmUp))
      expect((await evaluate(isolate, spell(admin.id))).decision).toBe(false)
      expect(await evaluate(isolate, admin.id)).toMatchObject({
        decision: false,
        context: { error: { status: 409 } },
      })
      expect(await evaluate(isolate, "root")).toEqual({ decision: true })
    }
    const explained = asAdmin(isolate, "POST", "/auth/admin/explain", {
      username: admin.id,
      permission: "pay",
    })
    expect((await must(explained)).allowed).toBe(false)

    await must(asAdmin(isolate, "PATCH", `/auth/admin/users/${impostor.id}`, { username: "renamed" }))
    expect(await evaluate(isolate, admin.id)).toEqual({ decision: true })
  },
)

test("an id, and a username that only looks like one, are answered from memory", async () => {
  const name = crypto.randomUUID()
  await takeName(name)
  const isolate = world.isolate()
  const both = async () => [await evaluate(isolate, admin.id), await evaluate(isolate, name)]
  await both()
  const { d1 } = isolate.calls
  expect([await both(), isolate.calls.d1]).toEqual([[{ decision: true }, { decision: false }], d1])
})

test("the audit log of an id has no rows of an account named with it", async () => {
  const isolate = world.isolate()
  const rowsOf = async (filter) => (await must(asAdmin(isolate, "GET", `/auth/admin/audit?${filter}`))).items
  const leaveRowsAs = async (name) => {
    await takeName(name)
    const body = { displayName: name }
    await must(isolate.call("PATCH", "/auth/me", { token: impostor.token, body }))
  }
  const former = await isolate.actAs()
  await must(asAdmin(isolate, "DELETE", `/auth/admin/users/${former.id}`))
  const nobody = crypto.randomUUID()
  for (const name of [admin.id, former.id, nobody]) await leaveRowsAs(name)

  const isImpostors = ({ actorId }) => actorId === impostor.id
  for (const filter of ["actor", "target"]) {
    for (const { id } of [admin, former])
      expect((await rowsOf(`${filter}=${id}`)).filter(isImpostors)).toEqual([])
    expect((await rowsOf(`${filter}=${nobody}`)).map(isImpostors)).toEqual([true])
  }
  expect(await rowsOf(`target=${former.id}`)).toMatchObject([
    { action: "user.delete" },
    { action: "login.success" },
  ])
})

test.for(SPELLINGS)("no account can take another's id, %s, as its name", async ([, spell]) => {
  const isolate = world.isolate({ registrationOpen: true })
  const username = spell(admin.id)
  const body = { username, email: "new@example.com", password: PASSWORD }
  const answers = [
    await isolate.call("POST", "/auth/register", { body }),
    await asAdmin(isolate, "POST", "/auth/admin/users", body),
    await asAdmin(isolate, "PATCH", `/auth/admin/users/${impostor.id}`, { username }),
  ]
  expect(answers.map(({ code }) => code)).toEqual(["conflict", "conflict", "conflict"])
  const users = [{ username, passwordHash: null }]
  const { results } = await must(asAdmin(isolate, "POST", "/auth/admin/import/users", { users }))
  expect(results).toEqual([{ outcome: "skipped" }])
})
