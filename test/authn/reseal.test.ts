import { createHash } from "node:crypto"
import { afterEach, expect, test, vi } from "vitest"
import { createSecrets } from "../../src/secrets.ts"
import { logIn, must, PASSWORD, SECRETS } from "../support/http.ts"
import { createScene, everythingStored, interruptAt, NEW_PASSWORD, tokenIn } from "./safety.ts"

const NEXT = "the next test-only secret, also long enough"
const [oldPrefix, newPrefix] = [SECRETS.AUTH_SECRET, NEXT].map((secret) => createSecrets(secret).sealPrefix)
const hash = createHash("md5").update(PASSWORD).digest("hex")
const passwordHash = { algorithm: "MD5", iterations: 1, encoding: "hex", hash }

afterEach(() => vi.restoreAllMocks())

async function rotating() {
  const scene = await createScene()
  const during = scene.world.isolate({ vars: { AUTH_SECRET_NEXT: NEXT } })
  return {
    ...scene,
    during,
    after: scene.world.isolate({ vars: { AUTH_SECRET: NEXT } }),
    reseal: () => must(during.call("POST", "/auth/admin/reseal", { token: scene.admin.token })),
  }
}

test("a rotation loses no user, session, key, link or second factor", async () => {
  const { world, post, ann, admin, asAdmin, enrol, mails, during, after, reseal, audited } = await rotating()
  const { nextCode, recoveryCodes } = await enrol(ann)
  const { key } = await must(post("/keys", { name: "ci", permissions: [] }, { token: ann.token }))
  const users = Array.from({ length: 600 }, (_, index) => ({ username: `old${index}`, passwordHash }))
  for (let at = 0; at < users.length; at += 200) {
    await must(asAdmin("POST", "/import/users", { users: users.slice(at, at + 200) }))
  }
  await must(post("/password/forgot", { email: "root@example.com" }))
  let { refreshToken } = ann

  async function expectAllToWork({ call }, imported) {
    for (const token of [ann.token, admin.token, key])
      expect((await call("GET", "/auth/me", { token })).code).toBe("ok")
    ;({ refreshToken } = await must(call("POST", "/auth/refresh", { body: { refreshToken } })))
    expect((await logIn(call, "ann", PASSWORD, { code: nextCode() })).user.id).toBe(ann.id)
    expect((await logIn(call, imported)).user.username).toBe(imported)
    expect((await call("GET", "/auth/health")).code).toBe("ok")
  }

  await expectAllToWork(during, "old0")
  expect(await reseal()).toEqual({ resealed: 502, remaining: 99, sealPrefix: newPrefix })
  expect(await reseal()).toMatchObject({ resealed: 99, remaining: 0 })
  expect(await reseal()).toMatchObject({ resealed: 0, remaining: 0 })
  expect(await everythingStored(world)).not.toContain(oldPrefix)
  expect(await audited("secret.reseal")).toHaveLength(4)

  await expectAllToWork(after, "old599")
  expect((await logIn(after.call, "ann", PASSWORD, { code: recoveryCodes[0] })).user.id).toBe(ann.id)
  const body = { token: tokenIn(mails[0]), newPassword: NEW_PASSWORD }
  expect((await after.call("POST", "/auth/password/reset", { body })).code).toBe("ok")
})

test("a refresh that is retried across the start of a rotation keeps its session", async () => {
  const { post, ann, during } = await rotating()
  const body = { refreshToken: ann.refreshToken }
  const { refreshToken } = await must(post("/refresh", body))
  expect((await during.call("POST", "/auth/refresh", { body })).data.refreshToken).toBe(refreshToken)
})

test("a password that changes while it is being resealed stays changed", async () => {
  const { asAdmin, during, after, reseal } = await rotating()
  await reseal()
  const before = during.calls.d1
  const { id } = await must(asAdmin("POST", "/users", { username: "old", passwordHash }))
  await reseal()
  const trips = during.calls.d1 - before

  await must(asAdmin("PATCH", `/users/${id}`, { passwordHash }))
  interruptAt(during, trips, () => must(asAdmin("PATCH", `/users/${id}`, { password: NEW_PASSWORD })))
  expect((await reseal()).resealed).toBe(1)
  expect((await logIn(after.call, "old", NEW_PASSWORD)).user.id).toBe(id)
})

test("a secret swapped without resealing is named by health, and harms no data", async () => {
  const { world, admin, after, signIn } = await rotating()
  vi.spyOn(console, "error").mockImplementation(() => {})
  const stored = await everythingStored(world)
  for (const answer of [
    await after.call("GET", "/auth/health"),
    await after.call("POST", "/auth/admin/reseal", { token: admin.token }),
  ]) {
    expect(answer).toMatchObject({ code: "misconfigured", message: expect.stringContaining("AUTH_SECRET") })
  }
  expect(await everythingStored(world)).toBe(stored)
  expect((await signIn()).code).toBe("ok")
})
