import { beforeAll, expect, test } from "vitest"
import { must } from "../support/http.ts"
import { createWorld } from "../support/world.ts"

const DEPTH = 5000

let world, admin, heir
beforeAll(async () => {
  world = await createWorld()
  const { actAs, call } = world.isolate()
  admin = await actAs({ permissions: ["*"] })
  const roles = Array.from({ length: DEPTH }, (_, n) =>
    n < DEPTH - 1 ? { name: `r${n}`, inherits: [`r${n + 1}`] } : { name: `r${n}`, permissions: ["doc:read"] },
  )
  await must(call("POST", "/auth/admin/import/policy", { token: admin.token, body: { roles } }))
  heir = await actAs({ username: "heir", roles: ["r0"] })
})

/** The answer of a cold isolate, and how many array items it went through in loops and spreads. */
async function counted(method, path, body) {
  const { call } = world.isolate()
  const iterate = Array.prototype[Symbol.iterator]
  let items = 0
  Array.prototype[Symbol.iterator] = function () {
    items += this.length
    return iterate.call(this)
  }
  try {
    return { ...(await call(method, path, { token: admin.token, body })), items }
  } finally {
    Array.prototype[Symbol.iterator] = iterate
  }
}

test("deciding, explaining and listing take work in proportion to the depth of inheritance", async () => {
  const question = {
    subject: { type: "user", id: "heir" },
    action: { name: "read" },
    resource: { type: "doc", id: "1" },
  }
  const decided = await counted("POST", "/access/v1/evaluation", question)
  const explained = await counted("POST", "/auth/admin/explain", { username: "heir", permission: "doc:read" })
  const listed = await counted("GET", `/auth/admin/users/${heir.id}/permissions`)

  const chain = Array.from({ length: DEPTH }, (_, n) => `r${n}`)
  expect(decided.json).toEqual({ decision: true })
  expect(explained.data.requirements[0].roles).toEqual(chain)
  expect(listed.data.items).toEqual([{ permission: "doc:read", own: false, roles: chain }])
  for (const { items } of [decided, explained, listed]) expect(items).toBeLessThan(200 * DEPTH)
})
