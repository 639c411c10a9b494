import { sql } from "drizzle-orm"
import { drizzle } from "drizzle-orm/d1"
import { sqliteTable, text } from "drizzle-orm/sqlite-core"
import { describe, expect, onTestFinished, test, vi } from "vitest"
import * as z from "zod"
import { PortcullisError, portcullis } from "../../src/index.ts"
import { LIMITS } from "../../src/limits.ts"
import { createScene, everythingStored, NEW_PASSWORD, tokenIn } from "../authn/safety.ts"
import { logIn, must, PASSWORD, setUpAdmin } from "../support/http.ts"
import { enrol } from "../support/totp.ts"
import { createWorld } from "../support/world.ts"

const wallets = sqliteTable("wallets", { userId: text("user_id") })
const failure = (call) =>
  call.then(
    () => "no error",
    (error) => error,
  )
const CHANGES = ["UserCreate", "UserUpdate", "UserDelete", "UserRolesChange", "RoleChange", "SignIn"]

/** The hooks start to run once the scene is set. */
async function sceneWith(hooks, options) {
  let isSet = false
  const gated = Object.entries(hooks).map(([name, hook]) => [
    name,
    (event) => (isSet ? hook(event) : undefined),
  ])
  const scene = await createScene({ hooks: Object.fromEntries(gated), registrationOpen: true, ...options })
  const api = scene.auth.api(scene.env)
  await api.roles.create({ name: "staff" })
  await scene.world.db.exec("create table wallets (user_id text primary key references auth_users (id))")
  isSet = true
  return { ...scene, api, wallets: () => scene.world.db.prepare("select user_id from wallets").raw() }
}

test("each hook runs, whichever way the change is made, and sees no secret", async () => {
  const events = []
  const names = [...CHANGES.flatMap((name) => [`before${name}`, `after${name}`]), "afterSignOut"]
  const record =
    (name) =>
    ({ env, db, headers, batch, ...event }) =>
      void events.push({ name, ...event })
  const scene = await sceneWith(Object.fromEntries(names.map((name) => [name, record(name)])), {
    rules: [["/basic", "authcBasic"]],
  })
  const { api, post, call, ann, mails } = scene
  let seen = 0
  const expectRan = async (work, change, action, ...more) => {
    const result = await work
    const around = change ? [`before${change} ${action}`, `after${change} ${action}`] : []
    expect(events.slice(seen).map(({ name, action }) => `${name} ${action}`)).toEqual([...around, ...more])
    seen = events.length
    return result
  }

  const bob = await expectRan(api.users.create({ username: "bob" }), "UserCreate", "user.create")
  expect(events.at(-1)).toMatchObject({ actor: { id: null, username: "app" }, user: { id: bob.id } })
  await expectRan(scene.asAdmin("POST", "/users", { username: "cy" }), "UserCreate", "user.create")
  await expectRan(
    post("/register", { username: "di", email: "di@example.com", password: PASSWORD }),
    "UserCreate",
    "user.register",
  )
  await expectRan(api.imports.users([{ username: "ed", passwordHash: null }], { dryRun: true }))
  await expectRan(api.imports.users([{ username: "ed", passwordHash: null }]), "UserCreate", "user.import")
  await expectRan(post("/email/verify", { token: tokenIn(mails.at(-1)) }), "UserUpdate", "email.verify")
  await expectRan(
    call("PATCH", "/auth/me", { token: ann.token, body: { displayName: "Ann" } }),
    "UserUpdate",
    "user.update",
  )
  expect(events.at(-1)).toMatchObject({
    before: { displayName: null },
    user: { displayName: "Ann" },
    changes: { displayName: "Ann" },
  })

  await expectRan(api.users.addRoles(bob.id, ["staff"]), "UserRolesChange", "user.roles")
  await expectRan(api.users.addRoles(bob.id, ["staff"]))
  await expectRan(api.users.setRoles(bob.id, []), "UserRolesChange", "user.roles")
  expect(events.at(-1)).toMatchObject({ added: [], removed: ["staff"] })
  await expectRan(
    api.imports.policy({ roles: [{ name: "staff", permissions: ["a"] }] }),
    "RoleChange",
    "role.import",
  )
  await expectRan(api.roles.delete("staff"), "RoleChange", "role.delete")
  expect(events.at(-1)).toMatchObject({ before: { name: "staff", permissions: ["a"] }, after: null })

  await expectRan(scene.signIn({ password: "not the password" }))
  const session = await expectRan(logIn(call, "ann"), "SignIn", "login.success")
  await expectRan(
    call("GET", "/basic", { headers: { Authorization: `Basic ${btoa(`ann:${PASSWORD}`)}` } }),
    "SignIn",
    "login.basic",
  )
  await expectRan(
    post("/logout", {}, { token: session.accessToken }),
    null,
    null,
    "afterSignOut session.logout",
  )
  const change = { currentPassword: PASSWORD, newPassword: NEW_PASSWORD }
  await expectRan(
    post("/password", change, ann),
    "UserUpdate",
    "password.change",
    "afterSignOut password.change",
  )
  await expectRan(api.totp.reset(ann.id), "UserUpdate", "totp.reset", "afterSignOut totp.reset")
  await expectRan(api.sessions.endAllOf(ann.id), null, null, "afterSignOut session.endAll")
  await expectRan(api.users.delete(ann.id), "UserDelete", "user.delete", "afterSignOut user.delete")
  expect(JSON.stringify(events)).not.toMatch(
    new RegExp(`scrypt|passwordHash|credentialStamp|${PASSWORD}|${NEW_PASSWORD}`),
  )
})

describe("a before-hook", () => {
  test.for([
    [
      "throws a refusal",
      () => {
        throw new PortcullisError("forbidden", "No.")
      },
      "forbidden",
    ],
    ["returns false", () => false, "forbidden"],
    ["fails", () => Promise.reject(new Error("a bug")), "internal_error"],
    [
      "adds a statement that fails",
      ({ db, batch }) => batch(db.prepare("insert into wallets values ('nobody')")),
      "conflict",
    ],
    ["adds what is no statement", ({ batch }) => batch("delete from wallets"), "misconfigured"],
  ])("that %s stops the change, and nothing is written", async ([, hook, code]) => {
    const after = vi.fn()
    const scene = await sceneWith(
      Object.fromEntries(
        CHANGES.flatMap((name) => [
          [`before${name}`, hook],
          [`after${name}`, after],
        ]),
      ),
    )
    const { api, ann } = scene
    const stored = await everythingStored(scene.world)
    const attempts = [
      () => api.users.create({ username: "bob" }),
      () => api.imports.users([{ username: "bob", passwordHash: null }]),
      () => api.users.update(ann.id, { displayName: "Ann" }),
      () => api.users.addRoles(ann.id, ["staff"]),
      () => api.users.delete(ann.id),
      () => api.roles.create({ name: "other" }),
    ]
    for (const attempt of attempts) expect((await failure(attempt())).code, `${attempt}`).toBe(code)
    expect(await everythingStored(scene.world)).toBe(stored)
    expect((await scene.signIn()).code).toBe(code)
    expect([(await api.sessions.list({ userId: ann.id })).total, after.mock.calls]).toEqual([1, []])
  })

  test("adds D1 and Drizzle statements to the batch, after a new user's row and before a deleted one's", async () => {
    const forms = [
      ({ db, user }) => db.prepare("insert into wallets values (?)").bind(user.id),
      ({ db, user }) => drizzle(db).insert(wallets).values({ userId: user.id }),
      ({ db, user }) => drizzle(db).run(sql`insert into wallets values (${user.id})`),
    ]
    const scene = await sceneWith({
      beforeUserCreate: (event) => event.batch(forms[event.user.username](event)),
      beforeUserDelete: ({ db, user, batch }) =>
        batch(db.prepare("delete from wallets where user_id = ?").bind(user.id)),
    })
    const ids = []
    for (const username of Object.keys(forms)) ids.push((await scene.api.users.create({ username })).id)
    expect((await failure(scene.api.users.create({ username: "0" }))).code).toBe("conflict")
    await scene.api.users.delete(ids[0])
    expect((await scene.wallets()).flat().sort()).toEqual(ids.slice(1).sort())
  })

  test("amends, under the same rules as a request", async () => {
    const scene = await sceneWith({
      beforeUserCreate: ({ user }) => ({
        displayName: user.username.repeat(100),
        roles: ["STAFF"],
        metadata: { plan: "free" },
      }),
      beforeUserUpdate: ({ changes }) => changes.email && { email: "other@example.com" },
      beforeUserRolesChange: () => ({ removed: [] }),
    })
    const { api } = scene
    const di = await must(
      scene.post("/register", { username: "di", email: "di@example.com", password: PASSWORD }),
    )
    expect(di).toMatchObject({ displayName: "di".repeat(100), roles: ["staff"], metadata: { plan: "free" } })
    await api.imports.users([{ username: "ed", passwordHash: null }])
    expect(await api.users.find("ed")).toMatchObject({ roles: ["staff"], metadata: { plan: "free" } })
    expect((await failure(api.users.create({ username: "too long" }))).message).toContain("displayName")
    expect(await api.users.update(di.id, { email: "new@example.com" })).toMatchObject({
      email: "other@example.com",
      emailVerified: false,
    })
    expect((await api.users.removeRoles(di.id, ["staff"])).roles).toEqual(["staff"])
  })

  test("that refuses a sign-in also stops Basic, and cannot take the first administrator's role", async () => {
    const hooks = {
      beforeUserCreate: () => ({ roles: [] }),
      beforeSignIn: ({ headers }) => !headers.has("x-banned") && undefined,
    }
    const { call, reached } = (await createWorld()).isolate({
      hooks,
      rules: [["/**", "authcBasic, roles[admin]"]],
    })
    await setUpAdmin(call)
    const headers = { Authorization: `Basic ${btoa(`root:${PASSWORD}`)}` }
    for (const _ of [1, 2])
      expect((await call("GET", "/a", { headers: { ...headers, "x-banned": "1" } })).status).toBe(403)
    await call("GET", "/b", { headers })
    expect(reached).toEqual(["GET /b"])
  })
})

test("a Basic password that came while its user was kept out still has to pass the sign-in hook", async () => {
  const { call, reached, auth, env } = (await createWorld()).isolate({
    hooks: { beforeSignIn: () => false },
    roles: { payer: { requiresMfa: true } },
    rules: [["/**", "authcBasic"]],
  })
  const { id } = await auth.api(env).users.create({ username: "ann", password: PASSWORD, roles: ["payer"] })
  const headers = { Authorization: `Basic ${btoa(`ann:${PASSWORD}`)}` }
  expect((await call("GET", "/a", { headers })).code).toBe("mfa_required")
  await auth.api(env).users.removeRoles(id, ["payer"])
  expect([(await call("GET", "/a", { headers })).status, reached]).toEqual([403, []])
})

test("a hook cannot give two imported users one login name", async () => {
  const { api } = await sceneWith({
    beforeUserCreate: ({ user }) => ({ email: user.email?.replace(/\+.*@/, "@") }),
  })
  const refused = await failure(
    api.imports.users([
      { username: "bob", email: "bob+shop@example.com", passwordHash: null },
      { username: "bob@example.com", passwordHash: null },
    ]),
  )
  expect([refused.code, await api.users.find("bob")]).toEqual(["conflict", null])
  expect(refused.message).toContain("bob@example.com")
})

test("a sign-in that pushes out the oldest session is also a sign-out", async () => {
  const afterSignOut = vi.fn()
  const { world, ann, signIn } = await sceneWith({ afterSignOut })
  const columns = (await world.db.prepare("select name from pragma_table_info('auth_sessions')").raw()).flat()
  const copied = columns.map((name) => (["id", "refresh_hash"].includes(name) ? `${name} || n` : name))
  await world.db
    .prepare(`with recursive copies(n) as (select 2 union all select n + 1 from copies where n < ?)
      insert into auth_sessions select ${copied} from auth_sessions, copies where user_id = ?`)
    .bind(LIMITS.sessionsPerUser, ann.id)
    .run()
  await must(signIn())
  expect(afterSignOut.mock.calls).toMatchObject([[{ userId: ann.id, sessionId: null }]])
})

test("a hook that never ends does not hold a call of the server API for ever", async () => {
  const { api } = await sceneWith({ beforeUserCreate: () => new Promise(() => {}) })
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
  onTestFinished(() => vi.useRealTimers())
  let outcome
  failure(api.users.create({ username: "bob" })).then((error) => (outcome = error.code))
  await vi.advanceTimersByTimeAsync(3 * LIMITS.hookMs)
  expect(outcome).toBe("unavailable")
})

test("a hook that amends metadata as a second factor is set up keeps the fields that the schema hides", async () => {
  const world = await createWorld()
  const old = world.isolate()
  await old.auth.api(old.env).users.create({ username: "ann", password: PASSWORD, metadata: { hidden: 1 } })
  const { call } = world.isolate({
    metadata: z.object({ secured: z.boolean().optional() }),
    hooks: { beforeUserUpdate: ({ changes }) => ({ metadata: { secured: changes.totpEnabled } }) },
  })
  const { accessToken: token } = await logIn(call, "ann")
  await enrol(call, token, world.clock.now())
  expect((await old.auth.api(old.env).users.find("ann")).metadata).toEqual({ hidden: 1, secured: true })
})

test("an after-hook's failure is logged and undoes nothing", async () => {
  const errors = vi.spyOn(console, "error")
  const fail = () => Promise.reject(new Error("the newsletter is down"))
  const scene = await sceneWith({ afterUserCreate: fail, afterSignIn: fail, afterSignOut: fail })
  await scene.api.users.create({ username: "bob", password: PASSWORD })
  const { accessToken: token } = await logIn(scene.call, "bob")
  await must(scene.post("/logout", {}, { token }))
  expect(
    errors.mock.calls.map(([line]) => JSON.parse(line)).map(({ event, hook }) => `${event} ${hook}`),
  ).toEqual(["afterUserCreate", "afterSignIn", "afterSignOut"].map((hook) => `hook_failed ${hook}`))
  errors.mockRestore()
})

test("hooks that set each other off come to an end", async () => {
  let runs = 0
  const scene = await sceneWith({
    afterUserUpdate: ({ user }) => scene.api.users.update(user.id, { displayName: `${++runs}` }),
  })
  await scene.api.users.update(scene.ann.id, {})
  expect(runs).toBe(8)
})

test("a misspelt hook fails when the app is built", () => {
  expect(() => portcullis({ hooks: { beforeLogin() {} } })).toThrow(
    "hooks.beforeLogin: there is no such hook",
  )
})

test("a hook that changes a field it may not gets an error, and one that hands it back unchanged does not", async () => {
  let amend
  const { auth, env } = await sceneWith({ beforeUserCreate: ({ user }) => amend(user) })
  const create = () => auth.api(env).users.create({ username: "eve", email: "eve@example.com" })
  for (const extra of [{ emailVerified: false }, { plan: "pro" }, { data: {} }]) {
    amend = (user) => ({ ...user, ...extra })
    expect((await failure(create())).message).toContain(`cannot change ${Object.keys(extra)}`)
  }
  amend = (user) => ({ ...user, displayName: "Eve" })
  expect(await create()).toMatchObject({ displayName: "Eve" })
})
