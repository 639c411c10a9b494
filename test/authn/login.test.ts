import { scryptSync } from "node:crypto"
import { describe, expect, test, vi } from "vitest"
import { countRows } from "../db/rows.ts"
import { unchanged } from "../db/unchanged.ts"
import { from, outcome } from "../routes/outcome.ts"
import { logIn, must, PASSWORD, setUpAdmin } from "../support/http.ts"
import { hashAtFullCost } from "../support/quick-scrypt.ts"
import { createWorld } from "../support/world.ts"
import { createScene, everythingStored, interruptAt, NEW_PASSWORD, statusesOf } from "./safety.ts"

const WRONG = { password: "not the password" }
const hashOfAnn = ({ db }) =>
  db.prepare("select password_hash from auth_users where username = 'ann'").first("password_hash")

describe("login", () => {
  test("answers tokens and the user, and stores neither token nor password", async () => {
    const { signIn, call, ann, world } = await createScene()
    const { data, headers } = await signIn()
    const time = new Date(world.clock.now()).toISOString()
    expect(data).toEqual({
      accessToken: expect.any(String),
      refreshToken: expect.any(String),
      tokenType: "Bearer",
      expiresIn: 900,
      user: {
        ...{ id: ann.id, username: "ann", email: "ann@example.com", displayName: null, avatar: null },
        ...{ status: "active", createdAt: time, updatedAt: time, metadata: {} },
      },
    })
    expect([headers.get("cache-control"), headers.get("set-cookie")]).toEqual(["no-store", null])
    expect((await call("GET", "/page", { token: data.accessToken })).json).toEqual({ username: "ann" })
    const stored = await everythingStored(world)
    for (const secret of [PASSWORD, data.accessToken, data.refreshToken]) expect(stored).not.toContain(secret)
  })

  test("takes both kinds of form, with checkboxes and stray fields", async () => {
    const { post, call } = await createScene()
    const fields = { username: "ann", password: PASSWORD, rememberMe: "on", submit: "Sign in" }
    const multipart = new FormData()
    for (const [name, value] of Object.entries({ ...fields, rememberMe: "false" })) multipart.set(name, value)
    for (const [form, rememberMe] of [
      [new URLSearchParams(fields), true],
      [multipart, false],
    ]) {
      const { accessToken: token } = await must(post("/login", form))
      const { items } = await must(call("GET", "/auth/sessions", { token }))
      expect(items.find(({ current }) => current).rememberMe).toBe(rememberMe)
    }
  })

  test("finds a name or address whatever its case, Unicode form and outer spaces", async () => {
    const { asAdmin, call } = await createScene()
    const password = "caf\u00e9 by the river"
    const { id } = await must(
      asAdmin("POST", "/users", { username: "Jos\u00e9ß", email: "J@Example.com", password }),
    )
    for (const name of [" JOSE\u0301SS ", "ｊｏｓéß", "j@example.COM"]) {
      const { user } = await logIn(call, name, password.normalize("NFD"))
      expect(user).toMatchObject({ id, username: "Jos\u00e9ß" })
    }
  })

  test("an unknown name, no password and a wrong password get one answer after the same round trips", async () => {
    const { signIn, calls, world, actAs } = await createScene()
    await actAs({ username: "passwordless" })
    const attempts = []
    for (const attempt of [WRONG, { username: "nobody" }, { username: "passwordless", password: "" }]) {
      calls.d1 = 0
      const { status, json, headers } = await unchanged(world, () => signIn(attempt))
      attempts.push({ status, json, challenge: headers.get("www-authenticate"), trips: calls.d1 })
    }
    expect(attempts[0]).toMatchObject({
      status: 401,
      json: { code: "invalid_credentials" },
      challenge: expect.stringMatching(/^Bearer/),
    })
    expect(attempts.slice(1)).toEqual([attempts[0], attempts[0]])
  })

  test("an outdated hash is replaced at the next right password", async () => {
    const { signIn, world } = await createScene()
    hashAtFullCost()
    const salt = Buffer.from("sixteen bytes...")
    const key = Buffer.from(scryptSync(PASSWORD, salt, 32, { N: 2 ** 10, r: 8, p: 1 }))
    const outdated = `$scrypt$ln=10,r=8,p=1$${salt.toString("base64url")}$${key.toString("base64url")}`
    await world.db.prepare("update auth_users set password_hash = ?").bind(outdated).run()

    expect(await unchanged(world, () => outcome(signIn(WRONG)))).toBe("401 invalid_credentials")
    expect(await outcome(signIn())).toBe("200")
    const [, , cost, newSalt, newKey] = (await hashOfAnn(world)).split("$")
    expect(cost).toBe("ln=14,r=8,p=5")
    const expected = scryptSync(PASSWORD, Buffer.from(newSalt, "base64url"), 32, { N: 2 ** 14, r: 8, p: 5 })
    expect(newKey).toBe(Buffer.from(expected).toString("base64url"))
  })

  test("setup and login work where PBKDF2 is refused", async () => {
    const refuse = () => Promise.reject(new DOMException("Too many iterations", "NotSupportedError"))
    const spies = ["deriveBits", "deriveKey"].map((name) =>
      vi.spyOn(crypto.subtle, name).mockImplementation(refuse),
    )
    try {
      const { call } = (await createWorld()).isolate()
      expect(await outcome(call("GET", "/auth/me", await setUpAdmin(call)))).toBe("200")
    } finally {
      for (const spy of spies) spy.mockRestore()
    }
  })

  test("a lock ends sessions, shows only to the right password, and can be lifted", async () => {
    const { signIn, asAdmin, ann, call, post, world, reached } = await createScene()
    await must(call("GET", "/auth/me", ann))
    await must(asAdmin("PATCH", `/users/${ann.id}`, { status: "locked" }))
    await unchanged(world, async () => {
      expect(await outcome(call("GET", "/page", ann))).toBe("403 account_locked")
      expect(await outcome(post("/refresh", { refreshToken: ann.refreshToken }))).toBe("401 session_ended")
      expect(await outcome(signIn())).toBe("403 account_locked")
      expect(await outcome(signIn(WRONG))).toBe("401 invalid_credentials")
    })

    await must(asAdmin("PATCH", `/users/${ann.id}`, { status: "active" }))
    expect(await outcome(call("GET", "/page", ann))).toBe("401 session_ended")
    expect(await outcome(signIn())).toBe("200")
    expect(reached).toEqual([])
  })

  test.for([
    ["lock", { status: "locked" }],
    ["new password", { password: NEW_PASSWORD }],
  ])("a %s that lands just before the session is written leaves no session", async ([, edit]) => {
    const scene = await createScene()
    const other = scene.world.isolate()
    await must(scene.signIn())
    scene.calls.d1 = 0
    await must(scene.signIn())
    interruptAt(scene, scene.calls.d1, () =>
      must(
        other.call("PATCH", `/auth/admin/users/${scene.ann.id}`, { token: scene.admin.token, body: edit }),
      ),
    )
    expect(await outcome(scene.signIn())).toBe("401 invalid_credentials")
    expect(await countRows(scene.world, `auth_sessions where user_id = '${scene.ann.id}'`)).toBe(0)
  })
})

describe("throttling", () => {
  const STRANGER = from("203.0.113.9")
  const OWNER = from("198.51.100.7")

  test("parallel guesses on several isolates cannot outrun the count", async () => {
    const { world } = await createScene()
    const guess = () =>
      world.isolate({ loginAttempts: 3 }).call("POST", "/auth/login", { body: { username: "ann", ...WRONG } })
    const answers = await Promise.all(Array.from({ length: 12 }, guess))
    expect(statusesOf(answers)).toEqual([...Array(3).fill(401), ...Array(9).fill(429)])
  })

  test("a stranger runs out, cannot prolong the wait, and does not lock the owner out", async () => {
    const { signIn, world } = await createScene({ loginAttempts: 2, loginAttemptsPerAccount: 4 })
    for (const username of ["ann", " ANN"]) await signIn({ username, ...WRONG }, STRANGER)
    world.clock.advance(600)
    for (let tries = 0; tries < 6; tries++) {
      const refused = await unchanged(world, () => signIn({}, STRANGER))
      expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "300"])
    }
    expect(await outcome(signIn({}, OWNER))).toBe("200")
    world.clock.advance(300)
    expect(await outcome(signIn({}, STRANGER))).toBe("200")
  })

  test("an account has a ceiling over all addresses, which an administrator can lift", async () => {
    const { signIn, asAdmin, ann } = await createScene({ loginAttemptsPerAccount: 2 })
    for (const host of [1, 2]) await signIn(WRONG, from(`203.0.113.${host}`))
    expect(await outcome(signIn({}, OWNER))).toBe("429 too_many_requests")
    expect(await outcome(signIn({ username: "root" }, OWNER))).toBe("200")
    await must(asAdmin("PATCH", `/users/${ann.id}`, { status: "active" }))
    expect(await outcome(signIn({}, OWNER))).toBe("200")
  })

  test("an address has a ceiling over all accounts, and IPv6 counts by /64", async () => {
    const { signIn } = await createScene({ loginAttemptsPerAddress: 2 })
    for (const host of [1, 2]) await signIn({ username: `nobody${host}` }, from(`2001:db8:0:1::${host}`))
    const disguised = { ...from("2001:db8:0:1:ffff::3"), "X-Forwarded-For": "198.51.100.7" }
    expect(await outcome(signIn({}, disguised))).toBe("429 too_many_requests")
    expect(await outcome(signIn({}, from("2001:db8:0:2::1")))).toBe("200")
  })

  test("a stranger with a whole /48 is still one stranger", async () => {
    const { signIn } = await createScene({ loginAttempts: 1, loginAttemptsPerAccount: 2 })
    await signIn(WRONG, from("2001:db8:0:1::1"))
    expect(await outcome(signIn(WRONG, from("2001:db8:0:2::1")))).toBe("429 too_many_requests")
    expect(await outcome(signIn({}, OWNER))).toBe("200")
  })

  test("an unknown name is throttled like a known one, before any realm is asked", async () => {
    const realm = { name: "watching", authenticate: vi.fn(() => null) }
    const { signIn } = await createScene({ loginAttempts: 1, realms: [realm] })
    expect(await outcome(signIn({ username: "nobody" }))).toBe("401 invalid_credentials")
    expect(await outcome(signIn({ username: " NOBODY" }))).toBe("429 too_many_requests")
    expect(realm.authenticate).toHaveBeenCalledTimes(1)
  })

  test("right passwords use up nothing", async () => {
    const { signIn } = await createScene({
      loginAttempts: 1,
      loginAttemptsPerAccount: 1,
      loginAttemptsPerAddress: 1,
    })
    expect([await outcome(signIn()), await outcome(signIn())]).toEqual(["200", "200"])
  })

  test("a token does not buy unlimited guesses at its own password", async () => {
    const { post, ann, signIn } = await createScene({ loginAttempts: 1 })
    const body = { currentPassword: WRONG.password, newPassword: NEW_PASSWORD }
    expect(await outcome(post("/password", body, ann))).toBe("401 invalid_credentials")
    expect(await outcome(post("/password", body, ann))).toBe("429 too_many_requests")
    expect(await outcome(signIn())).toBe("429 too_many_requests")
  })
})
