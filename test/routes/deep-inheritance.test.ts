import { expect, test } from "vitest"
import { createDeepRoles, DEPTH } from "./deep-roles.ts"

test("explaining and listing take work in proportion to the depth of inheritance", async () => {
  const { heir, counted } = await createDeepRoles()
  const explained = await counted("POST", "/auth/admin/explain", { username: "heir", permission: "doc:read" })
  const listed = await counted("GET", `/auth/admin/users/${heir.id}/permissions`)

  const chain = Array.from({ length: DEPTH }, (_, n) => `r${n}`)
  expect(explained.data.requirements[0].roles).toEqual(chain)
  expect(listed.data.items).toEqual([{ permission: "doc:read", own: false, roles: chain }])
  for (const { items } of [explained, listed]) expect(items).toBeLessThan(200 * DEPTH)
})
