import { beforeAll, describe, expect, test } from "vitest"
import { createScene } from "../authn/safety.ts"
import { unchanged } from "../db/unchanged.ts"
import { outcome } from "../routes/outcome.ts"
import { must } from "../support/http.ts"
import { ORIGIN } from "../support/world.ts"

const FRIEND = "https://friend.example"
const STRANGER = "https://stranger.example"
const NO = "403 forbidden"
const rules = [["/**", "authc"]]

const cookiesFrom = ({ headers }) =>
  headers
    .getSetCookie()
    .map((cookie) => cookie.split(";")[0])
    .join("; ")
const attributesIn = ({ headers }) =>
  headers.getSetCookie().map((cookie) => cookie.split("; ").slice(1).sort())

describe("cookie mode", () => {
  test("signs in, refreshes and logs out with no token in any body", async () => {
    const { signIn, call, world } = await createScene()
    const withCookies = (answer) => ({ headers: { Cookie: cookiesFrom(answer), Origin: ORIGIN } })
    const login = await signIn({ cookie: true })
    expect(attributesIn(login)).toEqual([
      ["HttpOnly", "Path=/", "SameSite=Lax", "Secure"],
      ["HttpOnly", "Path=/auth", "SameSite=Lax", "Secure"],
    ])

    world.clock.advance(1000)
    expect(await outcome(call("GET", "/page", withCookies(login)))).toBe("200")
    const renewed = await call("POST", "/auth/refresh", withCookies(login))
    for (const { data } of [login, renewed]) expect(Object.keys(data).sort()).toEqual(["expiresIn", "user"])
    expect((await call("POST", "/page", withCookies(renewed))).json).toEqual({ username: "ann" })

    const logout = await call("POST", "/auth/logout", withCookies(renewed))
    expect(attributesIn(logout)).toEqual(attributesIn(login).map((list) => [...list, "Max-Age=0"].sort()))
    expect(await outcome(call("POST", "/auth/refresh", withCookies(renewed)))).toBe("401 session_ended")
  })

  test("remembered cookies outlast the browser, and only the access cookie is shared with subdomains", async () => {
    const { signIn } = await createScene({ cookieDomain: "app.example" })
    const [access, refresh] = attributesIn(await signIn({ cookie: true, rememberMe: true }))
    expect(access).toEqual(expect.arrayContaining(["Domain=app.example", "Max-Age=2592000"]))
    expect(refresh).toEqual(["HttpOnly", "Max-Age=2592000", "Path=/auth", "SameSite=Lax", "Secure"])
  })
})

describe("requests from other origins", () => {
  let scene
  let Cookie
  beforeAll(async () => {
    scene = await createScene()
    Cookie = `portcullis_access=${scene.admin.token}; portcullis_refresh=${scene.admin.refreshToken}`
  })

  const trusting = { corsOrigins: [FRIEND], corsCredentials: true }
  test.for([
    ["POST", { Origin: ORIGIN }, {}, "200"],
    ["POST", { "Sec-Fetch-Site": "same-origin" }, {}, "200"],
    ["POST", { "Content-Type": "application/json" }, {}, "200"],
    ["GET", { "Sec-Fetch-Site": "cross-site" }, {}, "200"],
    ["POST", { Origin: FRIEND, "Sec-Fetch-Site": "cross-site" }, trusting, "200"],
    ["POST", { Origin: FRIEND }, { corsOrigins: [FRIEND] }, NO],
    ["POST", { Origin: STRANGER }, trusting, NO],
    ["POST", { Origin: STRANGER }, { corsOrigins: ["*"] }, NO],
    ["POST", { Origin: STRANGER, "Content-Type": "application/json" }, {}, NO],
    ["POST", { Origin: "null" }, {}, NO],
    ["POST", { Origin: "http://app.example" }, {}, NO],
    ["POST", { Origin: `${ORIGIN}.stranger.example` }, {}, NO],
    ["POST", { "Sec-Fetch-Site": "same-site" }, {}, NO],
    ["POST", { "Content-Type": "text/plain; application/json" }, {}, NO],
    ["POST", {}, {}, NO],
    ["DELETE", { Origin: STRANGER }, {}, NO],
    ["GET", { Origin: STRANGER, Upgrade: "websocket" }, {}, NO],
  ])("a cookie on %s with %j, under %j, gives %s", async ([method, headers, options, expected]) => {
    const { call, reached } = scene.world.isolate({ rules, ...options })
    expect(await outcome(call(method, "/page", { headers: { Cookie, ...headers } }))).toBe(expected)
    expect(reached).toHaveLength(expected === "200" ? 1 : 0)
  })

  test("another site cannot use Portcullis's own routes by cookie, but a token needs no such check", async () => {
    const headers = { Cookie, Origin: STRANGER }
    await unchanged(scene.world, async () => {
      for (const path of ["/logout", "/refresh", "/admin/roles"]) {
        expect(await outcome(scene.post(path, { name: "planted" }, { headers })), path).toBe(NO)
      }
      const login = await scene.signIn({ cookie: true }, { Origin: STRANGER })
      expect([login.status, cookiesFrom(login)]).toEqual([403, ""])
    })
    expect(await outcome(scene.call("POST", "/page", { headers, token: scene.ann.token }))).toBe("200")
  })

  const preflight = (Origin) => ({
    headers: {
      Origin,
      "Access-Control-Request-Method": "PATCH",
      "Access-Control-Request-Headers": "authorization,if-match",
    },
  })

  test.for([
    [FRIEND, true],
    ["https://a.shop.example", true],
    ["https://a.b.shop.example", true],
    ["https://shop.example", false],
    ["https://myshop.example", false],
    ["http://a.shop.example", false],
    ["https://a.shop.example:8443", false],
    ["https://a.shop.example.stranger.example", false],
    ["https://stranger.example/.shop.example", false],
    [`${FRIEND}.stranger.example`, false],
    ["null", false],
  ])("a preflight from %s gets 204 with no storage call (allowed: %s)", async ([origin, isAllowed]) => {
    const vars = { CORS_ORIGINS: `${FRIEND}, https://*.shop.example`, CORS_CREDENTIALS: "true" }
    const { call, calls, reached } = scene.world.isolate({ rules, vars })
    for (const path of ["/page", "/auth/admin/users"]) {
      const { status, headers } = await call("OPTIONS", path, preflight(origin))
      const allow = (what) => headers.get(`access-control-allow-${what}`)
      expect([status, allow("origin"), allow("credentials")]).toEqual(
        isAllowed ? [204, origin, "true"] : [204, null, null],
      )
      if (isAllowed)
        expect(`${allow("methods")} ${allow("headers")}`).toMatch(/PATCH.* authorization, ?if-match/)
    }
    expect([calls, reached]).toEqual([{ d1: 0, kv: 0 }, []])
  })

  test("an OPTIONS request that is no preflight obeys the rules", async () => {
    const { call, reached } = scene.world.isolate({ rules, ...trusting })
    expect(await outcome(call("OPTIONS", "/page", { headers: { Origin: FRIEND } }))).toBe("401 token_missing")
    expect(reached).toEqual([])
  })

  test("errors carry the headers too", async () => {
    const routes = (app) => app.get("/broken", () => Promise.reject(new Error("broken")))
    const { call, faults } = scene.world.isolate({ rules, routes, ...trusting })
    async function expectHeaders(status, path, token) {
      const answer = await call("GET", path, { token, headers: { Origin: FRIEND } })
      expect([answer.status, answer.headers.get("access-control-allow-origin")]).toEqual([status, FRIEND])
      expect(answer.headers.get("vary")).toContain("Origin")
      expect(answer.headers.get("access-control-expose-headers")).toMatch(/ETag.*X-Request-Id/)
    }
    await expectHeaders(400, "/a;b")
    await expectHeaders(401, "/page")
    await expectHeaders(403, "/auth/admin/users", scene.ann.token)
    await expectHeaders(405, "/auth/login")
    await expectHeaders(500, "/broken", scene.ann.token)
    faults.d1 = () => Promise.reject(new Error("overloaded"))
    await expectHeaders(503, "/auth/health")
  })

  test("the list overrules a handler, * never comes with credentials, and no list means no headers", async () => {
    const lavish = { "Access-Control-Allow-Origin": STRANGER, "Access-Control-Allow-Credentials": "true" }
    const routes = (app) => app.get("/lavish", (c) => c.text("", 200, lavish))
    for (const [options, path, expected] of [
      [trusting, "/lavish", null],
      [{ corsOrigins: ["*"] }, "/lavish", "*"],
      [{}, "/page", null],
    ]) {
      const { call } = scene.world.isolate({ rules, routes, ...options })
      const answer = call("GET", path, { token: scene.ann.token, headers: { Origin: STRANGER } })
      await must(answer)
      const { headers } = await answer
      expect(Object.keys(lavish).map((name) => headers.get(name))).toEqual([expected, null])
    }
  })

  test.for([
    ["a redirect", () => Response.redirect("https://app.example/next", 303), 303],
    ["a fetched response", () => fetch("data:text/plain,proxied"), 200],
  ])("headers are added to %s, whose own are immutable", async ([, handler, expected]) => {
    const { call } = scene.world.isolate({ rules, ...trusting, routes: (app) => app.get("/out", handler) })
    const { status, headers } = await call("GET", "/out", {
      token: scene.ann.token,
      headers: { Origin: FRIEND },
    })
    expect([status, headers.get("access-control-allow-origin"), headers.get("cache-control")]).toEqual([
      expected,
      FRIEND,
      "no-store",
    ])
  })
})
