import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from "jose"
import { expect, test } from "vitest"
import { backUp } from "../simulation/backup.ts"
import { must } from "../support/http.ts"
import { createScene } from "./safety.ts"

const keyOf = (token) => decodeProtectedHeader(token).kid
const jwksOf = async ({ call }) => (await call("GET", "/.well-known/jwks.json")).json
const refreshed = ({ call }, { refreshToken }) =>
  must(call("POST", "/auth/refresh", { body: { refreshToken } }))
const codeFor = async ({ call }, token) => (await call("GET", "/auth/me", { token })).code

test("after a rotation old and new tokens both work, even where the new key is not yet known", async () => {
  const scene = await createScene()
  const { world, ann, asAdmin, audited } = scene
  const other = world.isolate()
  expect(await codeFor(other, ann.token)).toBe("ok")

  const { items } = await must(asAdmin("POST", "/signing-keys"))
  const { accessToken } = await refreshed(scene, ann)
  expect(items).toMatchObject([
    { id: keyOf(accessToken), status: "signing" },
    { id: keyOf(ann.token), status: "verifying" },
  ])
  const jwks = await jwksOf(scene)
  for (const token of [accessToken, ann.token]) {
    expect(await codeFor(other, token)).toBe("ok")
    expect((await jwtVerify(token, createLocalJWKSet(jwks))).payload.sub).toBe(ann.id)
  }
  expect(jwks.keys.filter((key) => "d" in key)).toEqual([])
  expect(await audited("signingKey.rotate")).toMatchObject([{ actor: "root" }])
})

test("the old key outlives its last token, then leaves the JWKS", async () => {
  const scene = await createScene()
  const { world, ann, asAdmin } = scene
  await must(asAdmin("POST", "/signing-keys"))
  world.clock.advance(899)
  expect(await codeFor(scene, ann.token)).toBe("ok")
  world.clock.advance(300)
  const { accessToken } = await refreshed(scene, ann)
  expect((await jwksOf(scene)).keys.map(({ kid }) => kid)).toEqual([keyOf(accessToken)])
})

test("a retired key is refused at once here and within the bound elsewhere, and its sessions go on", async () => {
  const scene = await createScene()
  const { world, ann, asAdmin } = scene
  const other = world.isolate()
  for (const isolate of [scene, other]) expect(await codeFor(isolate, ann.token)).toBe("ok")

  const { items } = await must(asAdmin("DELETE", `/signing-keys/${keyOf(ann.token)}`))
  expect(items.map(({ status }) => status)).toEqual(["signing", "retired"])
  expect(await codeFor(scene, ann.token)).toBe("token_invalid")
  const { accessToken } = await refreshed(other, ann)
  expect(keyOf(accessToken), "no isolate signs with it again").toBe(items[0].id)

  world.clock.advance(5)
  expect(await codeFor(other, ann.token)).toBe("token_invalid")
  expect(await codeFor(other, accessToken)).toBe("ok")
  expect((await jwksOf(other)).keys.map(({ kid }) => kid)).toEqual([items[0].id])
})

test("a restore in the middle of a request does not pair a session it ended with a key it brought back", async () => {
  const scene = await createScene()
  const { world, ann, asAdmin } = scene
  const other = world.isolate()
  expect(await codeFor(other, ann.token)).toBe("ok")
  const restore = await backUp(world.db)
  const { token } = await world.isolate().actAs()
  await must(asAdmin("DELETE", `/signing-keys/${keyOf(token)}`))

  other.faults.d1 = async (_, run) => {
    other.faults.d1 = undefined
    const results = await run()
    await restore()
    return results
  }
  expect(await codeFor(other, token)).toBe("session_ended")
})

test("racing rotations leave one key that signs", async () => {
  const { asAdmin } = await createScene()
  await Promise.all([1, 2, 3].map(() => must(asAdmin("POST", "/signing-keys"))))
  const { items } = await must(asAdmin("GET", "/signing-keys"))
  expect(items.filter(({ status }) => status === "signing")).toHaveLength(1)
})

test("an unknown key, or a caller without the right, changes nothing", async () => {
  const { call, addUser, asAdmin } = await createScene()
  const { token } = await addUser("viewer", { permissions: ["sys:key:list"] })
  expect((await asAdmin("DELETE", "/signing-keys/none")).code).toBe("not_found")
  expect((await call("POST", "/auth/admin/signing-keys", { token })).code).toBe("forbidden")
  expect((await call("DELETE", `/auth/admin/signing-keys/${keyOf(token)}`, { token })).code).toBe("forbidden")
  expect((await call("GET", "/auth/admin/signing-keys", { token })).data.items).toMatchObject([
    { status: "signing" },
  ])
})
