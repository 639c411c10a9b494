// Mistakes in setting up an app, each of which must name its cause.
import { expect, test } from "vitest"
import { createScene } from "./authn/safety.ts"
import { must } from "./support/http.ts"
import { createWorld } from "./support/world.ts"

test("a path that no rule covers says so to a user, and asks a guest to sign in", async () => {
  const app = (await createWorld()).isolate({ rules: [] })
  const { token } = await app.actAs({ permissions: ["*"] })
  expect(await app.call("GET", "/orders", { token })).toMatchObject({
    status: 403,
    code: "forbidden",
    message: expect.stringContaining("No rule covers"),
  })
  expect((await app.call("GET", "/orders")).code).toBe("token_missing")
})

test("health names a default role that does not exist, once someone could have made it", async () => {
  const vars = { REGISTRATION_OPEN: "true", DEFAULT_ROLES: "member" }
  expect((await (await createWorld()).isolate({ vars }).call("GET", "/auth/health")).status).toBe(200)

  const { call, asAdmin } = await createScene({ vars })
  expect(await call("GET", "/auth/health")).toMatchObject({
    code: "misconfigured",
    message: expect.stringMatching(/DEFAULT_ROLES.*member/),
  })
  await must(asAdmin("POST", "/roles", { name: "member" }))
  expect((await call("GET", "/auth/health")).status).toBe(200)
})

test("an app's foreign key that blocks a deletion is named, and the user stays", async () => {
  const { auth, env } = (await createWorld()).isolate()
  const api = auth.api(env)
  const { id } = await api.users.create({ username: "mara" })
  await env.DB.prepare("create table notes (author text references auth_users (id))").run()
  try {
    await env.DB.prepare("insert into notes values (?)").bind(id).run()
    await expect(api.users.delete(id)).rejects.toMatchObject({
      code: "conflict",
      message: expect.stringContaining("foreign key"),
    })
    expect((await api.users.get(id)).username).toBe("mara")
  } finally {
    await env.DB.prepare("drop table notes").run()
  }
})
