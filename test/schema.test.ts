import { eq } from "drizzle-orm"
import { drizzle } from "drizzle-orm/d1"
import { expect, test } from "vitest"
import { roles, userRoles, users } from "../src/schema.ts"
import { PASSWORD } from "./support/http.ts"
import { createWorld } from "./support/world.ts"

test("the exported tables join, and selecting all of them gives no secret", async () => {
  const { auth, env } = (await createWorld()).isolate({ roles: { editor: {} } })
  const fields = { username: "mara", email: "mara@example.com", metadata: { plan: "pro" } }
  const made = await auth.api(env).users.create({ ...fields, password: PASSWORD, roles: ["editor"] })

  const rows = await drizzle(env.DB)
    .select()
    .from(users)
    .innerJoin(userRoles, eq(userRoles.userId, users.id))
    .innerJoin(roles, eq(roles.id, userRoles.roleId))
  expect(rows).toMatchObject([
    {
      auth_users: { ...fields, id: made.id, createdAt: new Date(made.createdAt) },
      auth_roles: { name: "editor" },
    },
  ])
  expect(JSON.stringify(rows)).not.toContain("scrypt")
})
