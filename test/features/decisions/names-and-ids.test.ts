import { beforeEach, expect, test } from "vitest"
import { createImpostor, SPELLINGS } from "../../routes/impostor.ts"
import { must } from "../../support/http.ts"

let world, admin, impostor, asAdmin, takeName
beforeEach(async () => {
  ;({ world, admin, impostor, asAdmin, takeName } = await createImpostor())
})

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
