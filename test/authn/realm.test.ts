import { expect, test, vi } from "vitest"
import { unchanged } from "../db/unchanged.ts"
import { outcome } from "../routes/outcome.ts"
import { must } from "../support/http.ts"
import { createScene } from "./safety.ts"

const realmOf = (authenticate) => ({ name: "custom", authenticate: vi.fn(authenticate) })

test("a password realm signs local users in beside the built-in one, and locks still hold", async () => {
  const directory = realmOf(({ password, username }) =>
    password === "from the directory" ? { username } : null,
  )
  const { signIn, asAdmin, ann, world } = await createScene({ realms: [directory] })
  const password = "from the directory"
  expect(await outcome(signIn())).toBe("200")
  expect(directory.authenticate).not.toHaveBeenCalled()
  expect((await signIn({ password })).data.user.id).toBe(ann.id)

  await must(asAdmin("PATCH", `/users/${ann.id}`, { status: "locked" }))
  await unchanged(world, async () => {
    expect(await outcome(signIn({ password }))).toBe("403 account_locked")
    expect(await outcome(signIn({ username: "nobody", password }))).toBe("401 invalid_credentials")
  })
})

test("a token realm's user gets local roles, and no session to manage", async () => {
  const answers = {
    "for-root": { username: "ROOT" },
    "for-nobody": { username: "nobody" },
    old: { code: "token_expired" },
  }
  const realms = [realmOf(() => null), realmOf(({ token }) => answers[token] ?? null)]
  const { call, reached } = await createScene({ realms, rules: [["/**", "authc, perms[a:b]"]] })
  expect(await outcome(call("GET", "/page", { token: "for-nobody" }))).toBe("401 token_invalid")
  expect(await outcome(call("GET", "/page", { token: "unheard-of" }))).toBe("401 token_invalid")
  expect(await outcome(call("GET", "/page", { token: "old" }))).toBe("401 token_expired")
  expect(reached).toEqual([])
  expect((await call("GET", "/page", { token: "for-root" })).json).toEqual({ username: "root" })
  expect(await outcome(call("GET", "/auth/sessions", { token: "for-root" }))).toBe("403 forbidden")
})

test("an answer is reused only until its expiresAt, and a lock cuts it short", async () => {
  const realm = realmOf(({ token }, { now }) => ({
    username: "ann",
    expiresAt: token === "lasting" ? now() + 60_000 : undefined,
  }))
  const { call, world, asAdmin, ann } = await createScene({ realms: [realm] })
  for (const token of ["lasting", "lasting", "fleeting", "fleeting"])
    await must(call("GET", "/page", { token }))
  expect(realm.authenticate).toHaveBeenCalledTimes(3)
  world.clock.advance(60)
  await must(call("GET", "/page", { token: "lasting" }))
  expect(realm.authenticate).toHaveBeenCalledTimes(4)

  await must(asAdmin("PATCH", `/users/${ann.id}`, { status: "locked" }))
  expect(await outcome(call("GET", "/page", { token: "lasting" }))).toBe("403 account_locked")
})

test.for([
  ["throws", () => Promise.reject(new Error("directory is down"))],
  ["answers true", () => true],
  ["answers an empty object", () => ({})],
  ["answers an undefined id", () => ({ userId: undefined })],
])("a realm that %s lets nobody in", async ([, authenticate]) => {
  const { call, reached } = await createScene({ realms: [realmOf(authenticate)] })
  const { status, text } = await call("GET", "/page", { token: "anything" })
  expect(status).toBeGreaterThanOrEqual(401)
  expect(text).not.toContain("directory")
  expect(reached).toEqual([])
})
