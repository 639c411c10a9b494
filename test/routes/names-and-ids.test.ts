import { beforeEach, expect, test } from "vitest"
import { must, PASSWORD } from "../support/http.ts"
import { createImpostor, SPELLINGS } from "./impostor.ts"

let world, admin, impostor, asAdmin, takeName
beforeEach(async () => {
  ;({ world, admin, impostor, asAdmin, takeName } = await createImpostor())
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
