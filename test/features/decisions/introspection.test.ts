import { decodeJwt } from "jose"
import { expect, test } from "vitest"
import { must } from "../../support/http.ts"
import { createWorld } from "../../support/world.ts"

test("introspection describes a live token, and sees a logout in another isolate at once", async () => {
  const world = await createWorld()
  const [here, there] = [world.isolate(), world.isolate()]
  const service = await here.actAs({ permissions: ["sys:access:introspect"] })
  const mara = await here.actAs({ username: "mara", roles: ["staff"] })
  const introspect = (token, caller = service) =>
    here.call("POST", "/auth/introspect", { token: caller.token, body: new URLSearchParams({ token }) })

  const { exp, sid } = decodeJwt(mara.token)
  expect((await introspect(mara.token)).json).toEqual({
    ...{ active: true, token_type: "Bearer", sub: mara.id, username: "mara" },
    ...{ exp, sid, roles: ["staff"], remembered: false },
  })
  expect((await introspect(mara.token, mara)).status).toBe(403)
  const body = { name: "ci", permissions: ["a:b", "c"] }
  const { id, key } = await must(here.call("POST", "/auth/keys", { token: mara.token, body }))
  expect((await introspect(key)).json).toMatchObject({ active: true, roles: [], api_key: id, scope: "" })
  await must(there.call("POST", "/auth/logout", mara))
  for (const token of [mara.token, service.refreshToken, "garbage"])
    expect((await introspect(token)).json).toEqual({ active: false })
})

test.for([
  ["no rights", {}, ["payroll:delete", "a:b admin"], [], ""],
  ["more rights", { permissions: ["doc:*"] }, ["doc:read", "pay:read"], ["doc:read"], "doc:read"],
  ["fewer rights", { permissions: ["doc:read", "pay:read"] }, ["doc:*"], ["doc:read"], "doc:read"],
  ["rights to their own things", { ownPermissions: ["doc:edit"] }, ["doc:edit"], [], ""],
  [
    "a space in a right",
    { permissions: ["a"] },
    ["a:b admin", "a:c", "a:d"],
    ["a:b admin", "a:c", "a:d"],
    "a:c a:d",
  ],
  ["a wide space in a right", { permissions: ["a"] }, ["a:b\u3000admin"], ["a:b\u3000admin"], ""],
])(
  "the key of an owner with %s is said to do only what it can",
  async ([, persona, listed, permissions, scope]) => {
    const { actAs, call } = (await createWorld()).isolate()
    const [service, owner] = [await actAs({ permissions: ["sys:access:introspect"] }), await actAs(persona)]
    const { key } = await must(
      call("POST", "/auth/keys", { token: owner.token, body: { name: "ci", permissions: listed } }),
    )
    const { json } = await call("POST", "/auth/introspect", { token: service.token, body: { token: key } })
    expect(json).toMatchObject({ active: true, permissions, scope })
  },
)
