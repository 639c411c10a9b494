// portcullis/core, on a database that the full product has filled.
import { beforeEach, describe, expect, test } from "vitest"
import * as z from "zod/mini"
import { portcullis } from "../src/core.ts"
import { apiDocs } from "../src/features/api-docs/index.ts"
import { keyRotation } from "../src/features/key-rotation/index.ts"
import { routeList } from "../src/features/route-list/index.ts"
import { totp } from "../src/features/totp/index.ts"
import { endpoint, extension, PortcullisError } from "../src/kit/index.ts"
import { createScene, NEW_PASSWORD } from "./authn/safety.ts"
import { FEATURES } from "./support/built-in.ts"
import { logIn, must, PASSWORD } from "./support/http.ts"

const RULES = [
  ["/basic", "authcBasic"],
  ["/**", "authc"],
]
let scene
beforeEach(async () => {
  scene = await createScene()
})
const core = (options) => scene.world.isolate({ build: portcullis, rules: RULES, ...options })
const signIn = ({ call }, more) =>
  call("POST", "/auth/login", { body: { username: "ann", password: PASSWORD, ...more } })

test("signs in, guards routes and manages users, and has no feature's routes", async () => {
  const { call } = core({ features: [routeList()] })
  const { accessToken: token } = await logIn(call, "root")
  expect((await call("GET", "/page", { token })).json).toEqual({ username: "root" })
  expect((await call("GET", "/page")).status).toBe(401)
  expect((await call("GET", "/auth/admin/users", { token })).data.total).toBe(2)

  const { items } = await must(call("GET", "/auth/admin/routes", { token }))
  const listed = items.map(({ method, path }) => `${method} ${path}`)
  const ofFeatures = FEATURES.flatMap(({ endpoints = [] }) => endpoints)
  expect(ofFeatures.length).toBeGreaterThan(10)
  expect(ofFeatures.filter(({ method, path }) => listed.includes(`${method} /auth${path}`))).toEqual([])
})

test("with every feature listed, it is the full product", async () => {
  const document = async ({ call }) => (await call("GET", "/auth/openapi.json")).json
  expect(await document(core({ features: FEATURES }))).toEqual(await document(scene))
})

describe("leaving a feature out weakens no account", () => {
  test("a user who has a second factor cannot sign in, with or without a code, or by Basic", async () => {
    const { nextCode } = await scene.enrol(scene.ann)
    const isolate = core()
    for (const more of [{}, { code: nextCode() }, { cookie: true }]) {
      const { code, message, headers } = await signIn(isolate, more)
      expect([code, headers.get("set-cookie")]).toEqual(["forbidden", null])
      expect(message).toContain("second factor")
    }
    const headers = { Authorization: `Basic ${btoa(`ann:${PASSWORD}`)}` }
    expect((await isolate.call("GET", "/basic", { headers })).code).toBe("mfa_required")
    expect((await signIn(isolate, { password: "not the password" })).code).toBe("invalid_credentials")
    expect(isolate.reached).toEqual([])
  })

  test("a role that needs a second factor still does", async () => {
    await must(scene.asAdmin("POST", "/roles", { name: "payer", requiresMfa: true }))
    await must(scene.asAdmin("PUT", `/users/${scene.ann.id}/roles/payer`))
    const isolate = core()
    const { accessToken: token } = await must(signIn(isolate))
    expect((await isolate.call("GET", "/page", { token })).code).toBe("mfa_required")
  })

  test("an API key is refused, and a new password revokes it all the same", async () => {
    const { key } = await must(
      scene.post("/keys", { name: "ci", permissions: [] }, { token: scene.ann.token }),
    )
    const { call } = core()
    expect((await scene.call("GET", "/page", { token: key })).status).toBe(200)
    expect((await call("GET", "/page", { token: key })).code).toBe("token_invalid")
    const edit = { token: scene.admin.token, body: { password: NEW_PASSWORD } }
    await must(call("PATCH", `/auth/admin/users/${scene.ann.id}`, edit))
    scene.world.clock.advance(5)
    expect((await scene.call("GET", "/page", { token: key })).code).toBe("token_invalid")
  })

  test("a new secret reaches the second factors", async () => {
    const { nextCode } = await scene.enrol(scene.ann)
    const next = "the next secret, also long enough to be accepted"
    await must(
      core({ features: [keyRotation()], vars: { AUTH_SECRET_NEXT: next } }).call(
        "POST",
        "/auth/admin/reseal",
        scene.admin,
      ),
    )
    const rotated = scene.world.isolate({ vars: { AUTH_SECRET: next } })
    expect((await signIn(rotated, { code: nextCode() })).status).toBe(200)
  })

  test("an imported hash lets nobody in, is kept, and cannot be set", async () => {
    const hash = "827ccb0eea8a706c4c34a16891f84e7b"
    const body = { passwordHash: { algorithm: "MD5", iterations: 1, salt: "", encoding: "hex", hash } }
    await must(scene.asAdmin("PATCH", `/users/${scene.ann.id}`, body))
    const isolate = core()
    expect((await signIn(isolate, { password: "12345" })).code).toBe("invalid_credentials")
    const refused = await isolate.call("PATCH", `/auth/admin/users/${scene.ann.id}`, {
      token: scene.admin.token,
      body,
    })
    expect([refused.status, refused.message]).toEqual([400, expect.stringContaining("importedPasswords()")])
    expect((await signIn(scene, { password: "12345" })).status).toBe(200)
  })

  test("a Turnstile secret that nothing would read stops the service", async () => {
    const { code, message } = await signIn(core({ vars: { TURNSTILE_SECRET: "set" } }))
    expect([code, message]).toEqual(["misconfigured", expect.stringContaining("turnstile()")])
  })

  test.for(["off", "0", " No ", "FALSE", "", false, 0])(
    "a protection that is %j needs no feature",
    async (off) => {
      const { auth, env } = core()
      await expect(auth.api({ ...env, REQUIRE_VERIFIED_EMAIL: off }).roles.list()).resolves.toBeDefined()
      await expect(auth.api({ ...env, REQUIRE_VERIFIED_EMAIL: "on" }).roles.list()).rejects.toThrow("mail()")
    },
  )

  test("a secret that is set while an isolate lives stops it too", async () => {
    const { auth, env } = core()
    await auth.api(env).roles.list()
    const later = auth.api({ ...env, TURNSTILE_SECRET: "set" })
    await expect(later.roles.list()).rejects.toThrow("turnstile()")
  })
})

describe("where nobody can show a second factor", () => {
  test.for([[{ vars: { REQUIRE_MFA: "true" } }], [{ roles: { staff: { requiresMfa: true } } }]])(
    "%j is unhealthy",
    async ([options]) => {
      expect((await core(options).call("GET", "/auth/health")).message).toContain("totp()")
      expect((await core({ ...options, features: [totp()] }).call("GET", "/auth/health")).status).toBe(200)
    },
  )

  test("no role can be made to require one", async () => {
    const { auth, env } = core()
    const { roles } = auth.api(env)
    await expect(roles.create({ name: "staff", requiresMfa: true })).rejects.toThrow("totp()")
    await roles.create({ name: "staff" })
    await expect(roles.update("staff", { requiresMfa: true })).rejects.toThrow("totp()")
    await scene.auth.api(scene.env).roles.update("staff", { requiresMfa: true })
    await roles.update("staff", { description: "Still editable" })
    expect(await roles.update("staff", { requiresMfa: false })).toMatchObject({ requiresMfa: false })
  })
})

test("the API docs need their document", async () => {
  expect((await core({ pages: [apiDocs] }).call("GET", "/auth/docs")).message).toContain("openApi()")
})

test("of two routes that fit a request, the more exact answers", async () => {
  const route = (method, path, id) =>
    endpoint({ method, path, id, summary: "", access: "public", answer: z.string, handle: () => id })
  const endpoints = [
    route("ALL", "/x", "any"),
    route("GET", "/x", "get"),
    route("GET", "/admin/users/new", "new"),
  ]
  const { call } = core({ features: [{ name: "one", endpoints }] })
  const answers = [
    await call("PUT", "/auth/x"),
    await call("GET", "/auth/x"),
    await call("GET", "/auth/admin/users/new"),
  ]
  expect(answers.map(({ data }) => data)).toEqual(["any", "get", "new"])
})

test("an extension cannot replace a field of a body or of an answer", async () => {
  const extensions = [
    extension({ of: "getMe", answer: () => ({ roles: z.string() }), data: () => ({ roles: "mine" }) }),
    extension({ of: "logIn", body: () => ({ code: z.string() }) }),
  ]
  const isolate = core({ features: [{ name: "one", extensions }] })
  expect((await isolate.call("GET", "/auth/me", scene.admin)).message).toContain('"roles" is given twice')
  expect((await signIn(isolate)).message).toContain('"code" is given twice')
})

describe("a mistake in the features shows when the app is built", () => {
  const route = (id, path) =>
    endpoint({ method: "GET", path, id, summary: "", access: "public", handle() {} })
  const withRoute = (id, path) => [{ name: "one", endpoints: [route(id, path)] }]
  test.for([
    [{ totpDriftSteps: 0 }, "totpDriftSteps: there is no such option"],
    [{ features: [() => ({ name: "one" })] }, "made by calling its function"],
    [{ features: [{ name: "one" }, { name: "one" }] }, 'the feature "one" is given twice'],
    [{ features: withRoute("logIn", "/other") }, 'the endpoint "logIn" is given twice'],
    [
      { features: withRoute("other", "/admin/users/{name}") },
      'the route "GET /auth/admin/users/{}" is given twice',
    ],
    [{ features: [{ name: "one", extensions: [extension({ of: "login" })] }] }, 'no endpoint "login"'],
    [{ features: withRoute("other", "notes") }, "must have the form /notes/{id}"],
    [{ features: withRoute("other", "/notes/:id") }, "must have the form /notes/{id}"],
    [{ features: [{ name: "one", filters: { authc: () => () => true } }] }, "filters.authc"],
  ])("%j", ([options, message]) => {
    expect(() => portcullis(options)).toThrow(message)
  })
})

test("a sign-in step can refuse, and then there is no session", async () => {
  const seen = []
  const closed = {
    name: "closed",
    async signInStep(_, { user }) {
      seen.push(user.username)
      throw new PortcullisError("forbidden", "Closed today.")
    },
  }
  const isolate = core({ features: [closed] })
  expect((await signIn(isolate, { password: "not the password" })).code).toBe("invalid_credentials")
  expect((await signIn(isolate)).message).toBe("Closed today.")
  expect(seen).toEqual(["ann"])
  expect((await must(scene.asAdmin("GET", `/sessions?userId=${scene.ann.id}`))).total).toBe(1)
})
