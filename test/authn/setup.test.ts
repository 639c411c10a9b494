import { describe, expect, test } from "vitest"
import { countRows } from "../db/rows.ts"
import { unchanged } from "../db/unchanged.ts"
import { blamed, outcome } from "../routes/outcome.ts"
import { logIn, must, PASSWORD, SECRETS } from "../support/http.ts"
import { createWorld } from "../support/world.ts"
import { createScene, statusesOf } from "./safety.ts"

describe("setup", () => {
  const setUp = ({ call }, more) =>
    call("POST", "/auth/setup", {
      body: { token: SECRETS.SETUP_TOKEN, username: "root", password: PASSWORD, ...more },
    })

  test("makes one administrator who holds *, and works once", async () => {
    const world = await createWorld()
    const isolate = world.isolate()
    const { call } = isolate
    expect((await call("GET", "/auth/info")).data.needsSetup).toBe(true)
    expect((await setUp(isolate)).status).toBe(201)

    const { accessToken: token } = await logIn(call, "root")
    expect((await call("GET", "/auth/me", { token })).data).toMatchObject({
      roles: ["admin"],
      permissions: ["*"],
    })
    expect((await call("GET", "/auth/info")).data.needsSetup).toBe(false)
    expect(await unchanged(world, () => outcome(setUp(isolate, { username: "again" })))).toBe("409 conflict")

    await world.db.prepare("delete from auth_users").run()
    expect(await unchanged(world, () => outcome(setUp(isolate)))).toBe("409 conflict")
  })

  test.for([
    ["a wrong token", {}, { token: "not-the-setup-token" }, "403 forbidden"],
    ["the start of the token", {}, { token: SECRETS.SETUP_TOKEN.slice(0, -1) }, "403 forbidden"],
    ["any token when none is set", { SETUP_TOKEN: undefined }, { token: "undefined" }, "403 forbidden"],
    ["an empty token when the setting is empty", { SETUP_TOKEN: "" }, { token: "" }, "400 invalid_request"],
    ["a short password", {}, { password: "1234567" }, "400 invalid_request"],
  ])("refuses %s", async ([, vars, body, expected]) => {
    const world = await createWorld()
    expect(await unchanged(world, () => outcome(setUp(world.isolate({ vars }), body)))).toBe(expected)
  })

  test("of four racing setups, one wins", async () => {
    const world = await createWorld()
    const answers = await Promise.all(
      ["a", "b", "c", "d"].map((username) => setUp(world.isolate(), { username })),
    )
    expect(statusesOf(answers)).toEqual([201, 409, 409, 409])
    for (const table of ["users", "roles", "user_roles", "audit"]) {
      expect(await countRows(world, `auth_${table}`), table).toBe(1)
    }
  })

  test("guesses at the token are throttled", async () => {
    const isolate = (await createWorld()).isolate({ loginAttemptsPerAddress: 2 })
    for (const token of ["one", "two"]) expect(await outcome(setUp(isolate, { token }))).toBe("403 forbidden")
    expect(await outcome(setUp(isolate))).toBe("429 too_many_requests")
  })
})

describe("registration", () => {
  const register = ({ call }, more) =>
    call("POST", "/auth/register", {
      body: { username: "mara", email: "mara@example.com", password: PASSWORD, ...more },
    })

  test("is closed unless a setting opens it", async () => {
    const world = await createWorld()
    expect(await unchanged(world, () => outcome(register(world.isolate())))).toBe("403 forbidden")
  })

  test("gives the default roles and an unverified address", async () => {
    const scene = await createScene({ vars: { REGISTRATION_OPEN: "true", DEFAULT_ROLES: "member, reader" } })
    await must(scene.asAdmin("POST", "/roles", { name: "member" }))
    const missing = await unchanged(scene.world, () => register(scene))
    expect(missing).toMatchObject({ status: 500, message: expect.stringMatching(/DEFAULT_ROLES.*reader/) })

    await must(scene.asAdmin("POST", "/roles", { name: "reader" }))
    expect(await register(scene)).toMatchObject({
      status: 201,
      data: { username: "mara", roles: ["member", "reader"], emailVerified: false },
    })
    expect((await logIn(scene.call, "mara")).user.email).toBe("mara@example.com")
  })

  test("refuses bad and taken fields by name, and stores nothing", async () => {
    const scene = await createScene({ registrationOpen: true })
    await scene.actAs({ username: "kim@example.com" })
    for (const [body, status] of [
      [{ username: "" }, 400],
      [{ username: "\u200b" }, 400],
      [{ username: "two\nlines" }, 400],
      [{ username: "x".repeat(255) }, 400],
      [{ email: "no-at-sign" }, 400],
      [{ email: undefined }, 400],
      [{ password: "x".repeat(257) }, 400],
      [{ roles: ["admin"] }, 400],
      [{ emailVerified: true }, 400],
      [{ username: " ＡＮＮ " }, 409],
      [{ email: "Ann@Example.com" }, 409],
      [{ username: "ann@example.com" }, 409],
      [{ email: "kim@example.com" }, 409],
    ]) {
      const answer = await unchanged(scene.world, () => register(scene, body))
      expect([answer.status, blamed(answer)], JSON.stringify(body)).toEqual([status, Object.keys(body)])
    }
  })

  test.for([
    ["one username", { email: "a@example.com" }, { username: "MARA", email: "b@example.com" }],
    ["one address", { username: "a" }, { username: "b" }],
    ["one's username and the other's address", {}, { username: "mara@example.com", email: "b@example.com" }],
  ])("of two racing for %s, one wins", async ([, ...bodies]) => {
    const world = await createWorld()
    const answers = await Promise.all(
      bodies.map((body) => register(world.isolate({ registrationOpen: true }), body)),
    )
    expect(statusesOf(answers)).toEqual([201, 409])
    expect(await countRows(world, "auth_users")).toBe(1)
  })
})
