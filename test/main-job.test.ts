import { expect, test } from "vitest"
import { logIn, must, PASSWORD, setUpAdmin } from "./support/http.ts"
import { createWorld } from "./support/world.ts"

test("sign in, be allowed or refused by a role, lose the permission, log out", async () => {
  const { call, reached } = (await createWorld()).isolate({
    rules: [
      ["/products/**", "authc, perms[product:add]"],
      ["/orders/**", "authc, perms[order:add]"],
    ],
  })
  const { token: admin } = await setUpAdmin(call)
  const role = { name: "productManager", permissions: ["product:*"] }
  await must(call("POST", "/auth/admin/roles", { token: admin, body: role }))
  const user = { username: "li4", password: PASSWORD, roles: ["productManager"] }
  await must(call("POST", "/auth/admin/users", { token: admin, body: user }))

  const { refreshToken } = await logIn(call, "li4")
  const { accessToken: token } = await must(call("POST", "/auth/refresh", { body: { refreshToken } }))
  expect((await call("POST", "/products", { token })).json).toEqual({ username: "li4" })
  expect((await call("POST", "/orders", { token })).code).toBe("forbidden")

  await must(call("PATCH", "/auth/admin/roles/productManager", { token: admin, body: { permissions: [] } }))
  expect((await call("POST", "/products", { token })).code).toBe("forbidden")

  await must(call("POST", "/auth/logout", { token }))
  expect((await call("POST", "/products", { token })).code).toBe("session_ended")
  expect(reached).toEqual(["POST /products"])
})
