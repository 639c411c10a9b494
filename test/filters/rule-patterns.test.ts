import fc from "fast-check"
import { Hono } from "hono"
import { beforeAll, describe, expect, test, vi } from "vitest"
import { contextOf } from "../../src/assemble.ts"
import { findShadows } from "../../src/console/screens/rules/shadows.ts"
import { compileRegExp } from "../../src/filters/linear-regexp.ts"
import { rulebookOf, rulesInForce } from "../../src/filters/rules.ts"
import { gateway, portcullis, requireRoles } from "../../src/index.ts"
import { matchPath } from "../../src/shiro/index.ts"
import { createScene } from "../authn/safety.ts"
import { caller, must } from "../support/http.ts"

let scene
beforeAll(async () => {
  scene = await createScene()
})

describe("a router's parameter in a pattern", () => {
  test.for([
    ["/notes/:id", ["/notes/7", "/NOTES/a/"], ["/notes", "/notes/", "/notes/7/x"]],
    ["/notes/{id}/edit", ["/notes/7/edit"], ["/notes/edit", "/notes/7/8/edit"]],
    ["/u/:user-id/**", ["/u/1", "/u/1/a/b"], ["/u", "/u/"]],
    [
      "/notes/:id{[0-9]+}",
      ["/notes/7", "/notes/%37", "/notes/70/"],
      ["/notes/all", "/notes/7x", "/notes/7/8"],
    ],
    ["/notes/{id:\\d{2,3}}", ["/notes/12", "/notes/123"], ["/notes/1", "/notes/1234"]],
    ["/notes/:id(\\d+)/*.pdf", ["/notes/1/a.pdf"], ["/notes/a/a.pdf", "/notes/1/axpdf"]],
    ["/notes/:id?", ["/notes", "/notes/", "/notes/7"], ["/notes/7/8"]],
    ["/notes/:id{[0-9]+}?", ["/notes", "/notes/7"], ["/notes/all"]],
    ["/:lang{en|de}/help", ["/en/help", "/de/help"], ["/end/help", "/en"]],
    ["/codes/:code{[A-Z]+}", ["/codes/AB"], ["/codes/all"]],
    ["/f/:name{[^/]+}/x", ["/f/a/x"], ["/f/a/b/x"]],
    ["/f/:path{.+\\.png}", ["/f/a.png", "/f/a/b.png"], ["/f/a.pdf", "/f"]],
    ["/f/{name:.+}", ["/f/a.png"], ["/f/a/b.png"]],
    ["/f/{name:.+}/**/z", ["/f/a/z", "/f/a/b/z"], ["/f/z"]],
    ["/f/{*rest}", ["/f", "/f/a/b"], ["/g"]],
    ["/f/:rest+", ["/f/a", "/f/a/b"], ["/f"]],
    ["/v1/things:batch", ["/v1/things:batch"], ["/v1/things"]],
  ])("%s matches what its router would, and no more", async ([pattern, matched, others]) => {
    const { call } = scene.world.isolate({ rules: [[pattern, "anon"]] })
    const opened = []
    for (const path of [...matched, ...others])
      if ((await call("GET", path)).status === 200) opened.push(path)
    expect(opened).toEqual(matched)
  })

  test.for(["anon", "ssl, anon", "authcBasic[permissive]", "authc"])(
    "does not hand a router's other route to %s by ignoring the case of a constraint",
    async (chain) => {
      const { call, actAs } = scene.world.isolate({
        rules: [
          ["/codes/:code{[A-Z]+}", chain],
          ["/codes/**", "roles[keeper]"],
        ],
      })
      const [user, keeper] = [await actAs({}), await actAs({ roles: ["keeper"] })]
      expect((await call("GET", "/codes/AB", user)).status).toBe(200)
      expect((await call("GET", "/codes/all", user)).status).toBe(403)
      expect((await call("GET", "/codes/all", keeper)).status).toBe(200)
    },
  )

  test("guards a route that a router reaches by trying its constraint before decoding", async () => {
    const { call, actAs } = scene.world.isolate({
      rules: [
        ["/users/:name{[^@]+}", "roles[keeper]"],
        ["/files/:name([^.]+)", "roles[keeper]"],
        ["/**", "anon"],
      ],
      routes: (app) => app.get("/users/:name{[^@]+}", (c) => c.text(`secrets of ${c.req.param("name")}`)),
    })
    const keeper = await actAs({ roles: ["keeper"] })
    expect((await call("GET", "/%75sers/a%40b", keeper)).text).toBe("secrets of a@b")
    const statuses = []
    for (const path of ["/users/a%40b", "/%75sers/a%40b", "/files/a%2Eb", "/users/a@b", "/files/a.b"])
      statuses.push((await call("GET", path)).status)
    expect(statuses).toEqual([401, 401, 401, 200, 200])
  })

  test("guards what a negated class matches only when letter case counts", async () => {
    const { call } = scene.world.isolate({
      rules: [
        ["/codes/:code{[^a-z]+}", "noAccess"],
        ["/**", "anon"],
      ],
    })
    expect([(await call("GET", "/codes/AB")).status, (await call("GET", "/codes/ab")).status]).toEqual([
      401, 200,
    ])
  })

  test("guards every letter case, as the rest of a pattern does", async () => {
    const { call } = scene.world.isolate({
      rules: [
        ["/:lang{en|de}/admin", "noAccess"],
        ["/**", "anon"],
      ],
    })
    expect([(await call("GET", "/DE/Admin")).status, (await call("GET", "/fr/admin")).status]).toEqual([
      401, 200,
    ])
  })

  test("guards its paths in a stored rule, and is still text to matchPath", async () => {
    const { asAdmin, call, ann } = await createScene({ rules: [["/**", "authc"]] })
    await must(asAdmin("PUT", "/rules", { rules: [{ pattern: "/notes/:id", chain: "roles[admin]" }] }))
    expect([(await call("GET", "/notes/7", ann)).status, matchPath("/notes/:id", "/notes/7")]).toEqual([
      403,
      false,
    ])
    scene = await createScene()
  })

  test.for(["/a/:id{(?!x).+}", "/a/{id:(a)\\1}", "/a/{id:int}", "/a/:id{(a{99}){99}}", "/a/:id{+}"])(
    "%s is refused, since its constraint cannot be honoured",
    (pattern) => expect(() => portcullis({ rules: [[pattern, "anon"]] })).toThrow("rules.0.pattern"),
  )

  test("closes its paths if such a constraint is already stored", async () => {
    const rules = [{ pattern: "/a/{id:int}", chain: "anon" }]
    const rulebook = rulebookOf(contextOf(scene.world.isolate().auth, scene.world.isolate().env))
    const [rule] = rulesInForce(rulebook, rules)
    expect([rule.matches("GET", "/a/1"), rule.matches("GET", "/b/1")]).toEqual([true, false])
    expect(rule.filters[0].run).toThrow("rules.0.pattern")
  })

  test("a constraint agrees with RegExp, and looks at each character a bounded number of times", () => {
    const { expression } = fc.letrec((tie) => ({
      expression: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom("a", "b", ".", "[^a]", "\\d", "[a1]"),
        fc
          .tuple(tie("expression"), fc.constantFrom("", "|"), tie("expression"))
          .map((parts) => parts.join("")),
        fc
          .tuple(tie("expression"), fc.constantFrom("*", "+", "?", "{2}", "{0,2}", "{1,}", "+?"))
          .map(([inner, repeat]) => `(?:${inner})${repeat}`),
      ),
    }))
    fc.assert(
      fc.property(
        expression,
        fc.stringMatching(/^[ab1]{0,5}$/),
        (source, text) => compileRegExp(source, true)(text) === new RegExp(`^(?:${source})$`).test(text),
      ),
      { numRuns: 2000 },
    )
    const matches = compileRegExp("(a+)+b", true)
    const looks = vi.spyOn(RegExp.prototype, "test")
    const matched = matches("a".repeat(1000))
    const count = looks.mock.calls.length
    looks.mockRestore()
    expect([matched, count <= 5000]).toEqual([false, true])
  })

  test("the console knows which rules it hides", () => {
    const shadow = (...patterns) =>
      findShadows(
        patterns.map((pattern) => ({ pattern, chain: "anon" })),
        {},
      )[1]
    expect([
      shadow("/n/:id", "/n/new"),
      shadow("/n/{id}", "/n/:n{[0-9]+}"),
      shadow("/n/:a{[0-9]+}", "/n/:b{[0-9]+}"),
      shadow("/n/:id{[0-9]+}", "/n/new"),
      shadow("/n/*", "/n/{*rest}"),
    ]).toEqual([0, 0, 0, -1, -1])
  })
})

/** An app that guards some paths itself, and hands the rest to an upstream that says what it was asked for. */
function guardedGateway(options = {}) {
  const app = new Hono()
  const auth = portcullis({ rules: [["/**", "anon"]], appRoutes: () => app.routes, ...options })
  app.use(auth.chain)
  app.use("/api/admin/*", requireRoles("boss"))
  app.get("/report", requireRoles("boss"))
  app.use(gateway({ upstream: "BACKEND" }))
  const BACKEND = { fetch: async (url) => new Response(new URL(url).pathname) }
  const { env } = scene.world.isolate({ vars: { BACKEND } })
  return caller((path, init) => app.fetch(new Request(`https://app.example${path}`, init), env))
}

describe("rules, guards and upstream judge one path", () => {
  const allowInPaths = ["semicolons", "encoded-slashes", "repeated-slashes"]

  test.for(["//api/admin/x", "/api//admin/x"])("%s is redirected to where its guard is", async (path) => {
    const call = guardedGateway({ appRoutes: undefined })
    const { status, headers, text } = await call("GET", path)
    expect([status, headers.get("location"), text]).toEqual([
      308,
      "/api/admin/x",
      expect.stringContaining("repeated slashes"),
    ])
    expect((await call("GET", "/api/admin/x")).status).toBe(401)
  })

  test.for(["/api/ADMIN/x", "/report/", "/api/admin;v=1/x", "/api%2Fadmin/x", "/api//admin/x", "/report;x"])(
    "%s does not get round a guard",
    async (path) => {
      expect((await guardedGateway({ allowInPaths })("GET", path)).message).toContain("another spelling")
    },
  )

  const rules = [
    ["/admin/**", "noAccess"],
    ["/u/*/secret", "noAccess"],
    ["/files/*.key", "noAccess"],
    ["/**", "anon"],
  ]
  test.for([
    "/files/Q1;%20final.pdf",
    "/files/a%3Bb",
    "/cart;jsessionid=1",
    "/pkg/@a%2Fb",
    "/web/https://a.example/b",
  ])("%s reaches the upstream as it is, but only once it is allowed", async (path) => {
    expect(await guardedGateway({ rules, allowInPaths })("GET", path)).toMatchObject({
      status: 200,
      text: path,
    })
    expect((await guardedGateway({ rules })("GET", path)).status).toBeOneOf([308, 400])
    expect(
      (await guardedGateway({ rules, allowInPaths, appRoutes: undefined })("GET", path)).message,
    ).toContain("appRoutes")
  })

  test.for([
    ["/admin;x/a", 401],
    ["/admin%3Bx/a", 401],
    ["/admin%2Fa", 401],
    ["/u/a%2Fb/secret", 401],
    ["/u/a;x%2Fy/secret;z", 401],
    ["/u//secret", 401],
    ["/u/;x/secret", 401],
    ["/files/a.key;.pdf", 401],
    ["/files/a.key;/b", 401],
    ["/files/a;.key", 401],
    ["/pub/..;/admin", 400],
    ["/pub/%2e%2e%3B/admin", 400],
    ["/pub%2F..%2Fadmin", 400],
    ["/admin%252Fa", 400],
    ["/admin%253Bx/a", 400],
    ["/;/pub/admin", 400],
    ["/%2Fpub/admin", 400],
    ["//pub/admin", 308],
  ])("with everything allowed, %s still gets %i", async ([path, status]) => {
    expect((await guardedGateway({ rules, allowInPaths })("GET", path)).status).toBe(status)
  })
})

describe("warnings", () => {
  const check = async (isolate, ...rules) => {
    const body = { rules: rules.map(([pattern, chain]) => ({ pattern, chain })) }
    return (await must(isolate.call("POST", "/auth/admin/rules/check", { token: scene.admin.token, body })))
      .warnings
  }
  const saying = (path, text) => ({ path, message: expect.stringContaining(text) })

  test("name a route that a single * covers only in part", async () => {
    const isolate = scene.world.isolate({
      appRoutes: () => isolate.app.routes,
      routes: (app) => app.get("/adm/users/:id", (c) => c.text("")).get("/n/:id", (c) => c.text("")),
    })
    expect(await check(isolate, ["/adm/*", "authc"], ["/n/*", "authc"], ["/**", "anon"])).toEqual([
      saying("rules.0.pattern", "/adm/users/:id"),
    ])
    expect(await check(isolate, ["/adm/*", "authc"], ["/adm/**", "user"])).toEqual([])
  })

  test("name unknown and wrongly cased roles, and parameters that are not whole segments", async () => {
    await must(scene.asAdmin("POST", "/roles", { name: "admin" }))
    const isolate = scene.world.isolate({ rules: [["/c", "roles[ghost]"]] })
    expect(await check(isolate, ["/a/{name}.json", "roles[admin]"], ["/b", "anyRole[Admin]"])).toEqual([
      saying("rules.0.pattern", "{name}.json"),
      saying("rules.1.chain", 'write "admin"'),
      saying("rulesInCode.0.chain", '"ghost"'),
    ])
  })

  test("are logged once for rules in code, and when rules are saved", async () => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {})
    const { call } = scene.world.isolate({ rules: [["/adm/*", "authc"]] })
    for (const path of ["/a", "/b"]) await call("GET", path)
    await must(scene.asAdmin("PUT", "/rules", { rules: [{ pattern: "/x", chain: "roles[ghost]" }] }))
    const logged = warn.mock.calls
      .map(([line]) => JSON.parse(line))
      .filter(({ event }) => event === "rule_doubtful")
    warn.mockRestore()
    expect(logged.map(({ rule }) => rule)).toEqual(["rulesInCode.0.pattern", "rules.0.chain"])
  })
})
