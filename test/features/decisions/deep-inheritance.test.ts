import { expect, test } from "vitest"
import { createDeepRoles, DEPTH } from "../../routes/deep-roles.ts"

test("deciding takes work in proportion to the depth of inheritance", async () => {
  const { counted } = await createDeepRoles()
  const question = {
    subject: { type: "user", id: "heir" },
    action: { name: "read" },
    resource: { type: "doc", id: "1" },
  }
  const decided = await counted("POST", "/access/v1/evaluation", question)
  expect(decided.json).toEqual({ decision: true })
  expect(decided.items).toBeLessThan(200 * DEPTH)
})
