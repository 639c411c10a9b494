import { Hono } from "hono"
import { beforeEach, describe, expect, test, vi } from "vitest"
import { contextOf } from "../../src/assemble.ts"
import { adminConsole } from "../../src/features/admin-console/index.ts"
import { apiDocs } from "../../src/features/api-docs/index.ts"
import { portcullis, requireRoles } from "../../src/index.ts"
import { caller, must, PASSWORD, SECRETS, setUpAdmin } from "../support/http.ts"
import { createWorld, ORIGIN } from "../support/world.ts"

let world
beforeEach(async () => {
  world = await createWorld()
})

/** `arrange(fill, auth)` gives the outermost app, and `fill(app)` puts Portcullis and the app's own routes in one. */
function serve(arrange, base, options = {}) {
  const mails = []
  const auth = portcullis({
    rules: [
      [`${base}/bye`, "logout"],
      [`${base}/open/**`, "anon"],
      ["/**", "authc"],
    ],
    pages: [adminConsole, apiDocs],
    publicUrl: ORIGIN,
    sendMail: (mail) => void mails.push(mail),
    appRoutes: () => outer.routes,
    ...options,
  })
  const fill = (app) =>
    app
      .use(auth.chain)
      .route("/", auth.routes)
      .get("/open/door", (c) => c.text("in"))
      .get("/boss", requireRoles("boss"), (c) => c.text("boss"))
  const outer = arrange(fill, auth)
  const env = { ...SECRETS, DB: world.db, CACHE: world.kv }
  const atRoot = caller(async (path, init) => {
    const background = []
    const response = await outer.request(ORIGIN + path, init, env, {
      waitUntil: (work) => background.push(work),
    })
    while (background.length > 0) await background.shift()
    return response
  })
  const call = (method, path, init) => atRoot(method, base + path, init)

  async function mailedLink(from = call) {
    const { token } = await setUpAdmin(call)
    const email = "ann@example.com"
    await must(
      call("POST", "/auth/admin/users", { token, body: { username: "ann", email, password: PASSWORD } }),
    )
    await from("POST", "/auth/password/forgot", { body: { email } })
    return mails.find(({ kind }) => kind === "reset")?.link.split("#")[0]
  }
  return { call, atRoot, mailedLink, prefixWithNoRequest: () => contextOf(auth, env).prefix }
}

const pathsOfCookies = ({ headers }) => headers.getSetCookie().map((line) => /Path=([^;]*)/.exec(line)[1])
const under = (path) => (fill) => new Hono().route(path, fill(new Hono()))
const signIn = (call) =>
  call("POST", "/auth/login", {
    body: { username: "root", password: PASSWORD, cookie: true },
    headers: { Origin: ORIGIN },
  })

describe.each([
  ["at the root", "", (fill) => fill(new Hono())],
  ["under basePath", "/api", (fill) => fill(new Hono().basePath("/api"))],
  ["in a parent", "/api", under("/api/")],
  [
    "nested, with an error handler between",
    "/a/b/c",
    (fill, auth) =>
      new Hono().route("/a", new Hono().onError(auth.onError).route("/b", fill(new Hono().basePath("/c")))),
  ],
  ["under a parameter", "/t/acme", under("/t/:tenant")],
  ["under a parameter that is not ASCII", "/t/caf%C3%A9", under("/t/:tenant{[^/]+}"), "/t/café"],
  [
    "with the chain at the root",
    "/api",
    (_, auth) =>
      new Hono().use(auth.chain).route(
        "/api",
        new Hono().route("/", auth.routes).get("/open/door", (c) => c.text("in")),
      ),
  ],
])("%s", (_, base, arrange, decoded = base) => {
  const rules = [
    [`${decoded}/bye`, "logout"],
    [`${decoded}/open/**`, "anon"],
    ["/**", "authc"],
  ]
  const start = () => serve(arrange, base, { rules })

  test("cookies are set and cleared where the routes are", async () => {
    const { call } = start()
    await setUpAdmin(call)
    for (const path of ["/auth/logout", "/bye"]) {
      const signedIn = await signIn(call)
      expect(pathsOfCookies(signedIn)).toEqual(["/", `${base}/auth`])
      const Cookie = signedIn.headers
        .getSetCookie()
        .map((line) => line.split(";")[0])
        .join("; ")
      const signedOut = await call("POST", path, { headers: { Cookie, Origin: ORIGIN } })
      expect(pathsOfCookies(signedOut)).toContain(`${base}/auth`)
    }
  })

  test("the pages load their assets, and the documents name addresses that answer", async () => {
    const { call, atRoot } = start()
    for (const page of ["/auth/console/users/7", "/auth/docs"]) {
      const { text } = await call("GET", page)
      expect(text).toContain(`&quot;prefix&quot;:&quot;${base}/auth&quot;`)
      expect((await atRoot("GET", /href="([^"]+\.css)"/.exec(text)[1])).status).toBe(200)
    }
    const { servers, paths } = (await call("GET", "/auth/openapi.json")).json
    expect(servers).toEqual([{ url: base || "/" }])
    expect(Object.keys(paths)).toEqual(expect.arrayContaining(["/auth/login", "/.well-known/jwks.json"]))
    expect((await call("GET", "/.well-known/jwks.json")).json).toHaveProperty("keys")
    expect((await call("GET", "/.well-known/authzen-configuration")).json.access_evaluation_endpoint).toBe(
      `${ORIGIN}${base}/access/v1/evaluation`,
    )
    const asked = await call("POST", "/access/v1/evaluation", { headers: { "X-Request-ID": "{a}" } })
    expect(asked.headers.get("X-Request-ID")).toBe("{a}")
  })

  test("a mailed link leads to the console", async () => {
    expect(await start().mailedLink()).toBe(`${ORIGIN}${base}/auth/console/reset`)
  })

  test("rules see the whole path, and the prefix is Portcullis's own", async () => {
    const { call } = start()
    expect((await call("GET", "/open/door")).text).toBe("in")
    expect((await call("GET", "/auth/nothing")).code).toBe("not_found")
    expect((await call("GET", "/other/auth/nothing")).code).toBe("token_missing")
    const headers = { Origin: "https://other.example", "Access-Control-Request-Method": "POST" }
    expect((await call("OPTIONS", "/auth/forward", { headers })).status).toBe(403)
  })

  test("Explain and the route list know where the routes are", async () => {
    const { call } = start()
    const { token } = await setUpAdmin(call)
    const { items } = await must(call("GET", "/auth/admin/routes", { token }))
    const paths = items.map(({ path }) => path)
    expect(paths).toEqual(expect.arrayContaining([`${base}/auth/login`, `${base}/.well-known/jwks.json`]))
    expect(paths.filter((path) => path.endsWith("/auth/*"))).toEqual([])
    const explain = (path) => must(call("POST", "/auth/admin/explain", { token, body: { path } }))
    expect((await explain(`${base}/auth/health`)).rule).toMatchObject({ pattern: `${decoded}/auth/health` })
    expect((await explain("/elsewhere/auth/health")).rule).toMatchObject({ pattern: "/**" })
  })
})

test("work with no request goes by the setting, and then by the app's routes", () => {
  const prefixOf = (path, options) => serve(under(path), "", options).prefixWithNoRequest()
  expect(prefixOf("/api")).toBe("/api/auth")
  expect(prefixOf("/:tenant")).toBe("/auth")
  expect(prefixOf("/:tenant", { authBasePath: "main/" })).toBe("/main/auth")
  expect(prefixOf("/api", { appRoutes: undefined, authBasePath: "/api", prefix: "/id" })).toBe("/api/id")
  expect(() => portcullis({ authBasePath: "//other.example" })).toThrow(/must be a path such as \/api/)
})

test("where the path is cut off before the app sees it, the setting puts links and cookies right", async () => {
  const cutting = (fill) => {
    const inner = fill(new Hono())
    return new Hono().all("/api/*", (c) =>
      inner.fetch(new Request(c.req.url.replace("/api", ""), c.req.raw), c.env, c.executionCtx),
    )
  }
  const { call, mailedLink } = serve(cutting, "/api", { authBasePath: "/api", appRoutes: undefined })
  expect(await mailedLink()).toBe(`${ORIGIN}/api/auth/console/reset`)
  expect(pathsOfCookies(await signIn(call))).toEqual(["/", "/api/auth"])
})

test("a router that goes by host adds nothing to links", async () => {
  const byHost = (fill) =>
    new Hono({ getPath: ({ url }) => url.replace(/^https:\//, "") }).route("/app.example", fill(new Hono()))
  expect(await serve(byHost, "").mailedLink()).toBe(`${ORIGIN}/auth/console/reset`)
})

test("a parameter cannot turn a link to another host", async () => {
  const { atRoot, mailedLink } = serve(under("/:any{.*?[a-z]}"), "/acme", {
    allowInPaths: ["repeated-slashes"],
  })
  const crooked = (method, path, init) => atRoot(method, `//other.example${path}`, init)
  expect(await mailedLink(crooked)).toBeUndefined()
  expect((await crooked("GET", "/auth/console")).text).not.toContain("//other.example")
})

test("the routes of an inner app are warned of, and those of the outermost are not", async () => {
  const warnings = vi.spyOn(console, "warn").mockImplementation(() => {})
  await serve(under("/api"), "/api").call("GET", "/open/door")
  expect(warnings).not.toHaveBeenCalled()
  const inner = new Hono()
  const { call } = serve((fill) => new Hono().route("/api", fill(inner)), "/api", {
    appRoutes: () => inner.routes,
  })
  await call("GET", "/open/door")
  expect(JSON.stringify(warnings.mock.calls)).toContain("app_routes_doubtful")
  warnings.mockRestore()
})

test("a parameter of the mount point is never taken for a route's own of the same name", async () => {
  const { call, atRoot } = serve(under("/:id"), "/acme")
  const { token } = await setUpAdmin(call)
  const add = (username) => must(call("POST", "/auth/admin/users", { token, body: { username } }))
  const [ann, bo] = [await add("ann"), await add("bob")]
  await must(atRoot("DELETE", `/${ann.id}/auth/admin/users/${bo.id}`, { token }))
  expect((await call("GET", `/auth/admin/users/${ann.id}`, { token })).data.username).toBe("ann")
  expect((await call("GET", `/auth/admin/users/${bo.id}`, { token })).status).toBe(404)
})

test("under a parameter, Portcullis's paths are no way round the rules to a middleware that answers", async () => {
  const { atRoot } = serve(
    (_, auth) =>
      new Hono()
        .use(auth.chain)
        .use("/:tenant/*", (_c, next) => next())
        .use("/private/*", async (c, _next) => c.text("secret"))
        .route("/:tenant", auth.routes),
    "/acme",
  )
  for (const path of ["/x", "/auth/me", "/.well-known/jwks.json", "/auth/console/any/thing"])
    expect((await atRoot("GET", `/private${path}`)).code, path).toBe("token_missing")
  expect((await atRoot("GET", "/acme/.well-known/jwks.json")).status).toBe(200)
})
