import { beforeAll, describe, expect, test } from "vitest"
import { portcullis } from "../../src/index.ts"
import { createScene } from "../authn/safety.ts"
import { unchanged } from "../db/unchanged.ts"
import { blamed, outcome } from "../routes/outcome.ts"
import { must } from "../support/http.ts"

const GUEST = "401 token_missing"

describe("rules in code", () => {
  let scene
  beforeAll(async () => {
    scene = await createScene()
  })

  test("no match means denied, even for a holder of *", async () => {
    const { call, reached } = scene.world.isolate({ rules: [["/pub/**", "anon"]] })
    expect(await outcome(call("GET", "/public"))).toBe(GUEST)
    expect(await outcome(call("GET", "/public", scene.admin))).toBe("403 forbidden")
    expect(reached).toEqual([])
  })

  test.for([
    ["GET", "/", "root"],
    ["GET", "/a", "a"],
    ["GET", "/a/", "a"],
    ["GET", "/A", "a"],
    ["GET", "/a?next=/pub/x;y", "a"],
    ["GET", "/a/b", "rest"],
    ["GET", "/pub", "read"],
    ["HEAD", "/pub/x/y", "read"],
    ["PUT", "/pub/x", "write"],
    ["DELETE", "/pub/x", "rest"],
    ["GET", "/pub/secret", "read"],
    ["GET", "/files/报告.pdf", "report"],
    ["GET", "//admin///users", "admin"],
    ["GET", "/%61dmin/users", "admin"],
    ["GET", "/%2561dmin/users", "rest"],
    ["GET", "/pub/%2e%2e/admin/users", "admin"],
    ["GET", "/.hidden/a..b/100%25", "rest"],
  ])("%s %s finds the rule %s", async ([method, path, expected]) => {
    const { call } = scene.world.isolate({
      filters: {
        is:
          ([name]) =>
          () =>
            new Response(null, { headers: { rule: name } }),
      },
      rules: [
        ["/", "is[root]"],
        ["/a", "is[a]"],
        ["/pub/**", "is[read]", ["get"]],
        { pattern: "/pub/**", chain: "is[write]", methods: ["POST", "PUT"] },
        ["/pub/secret", "is[shadowed]"],
        ["/files/报告.*", "is[report]"],
        ["/admin/*", "is[admin]"],
        ["/**", "is[rest]"],
      ],
    })
    expect((await call(method, path)).headers.get("rule")).toBe(expected)
  })

  test("patterns can be made to mind letter case", async () => {
    const { call } = scene.world.isolate({
      rules: [["/pub", "anon"]],
      vars: { CASE_SENSITIVE_PATHS: "true" },
    })
    expect([await outcome(call("GET", "/pub")), await outcome(call("GET", "/PUB"))]).toEqual(["200", GUEST])
  })

  test("repeated slashes cannot carry an open path's rule to another handler", async () => {
    const { call, reached } = scene.world.isolate({ rules: [["/pub/*", "anon"]] })
    const { status, headers } = await call("POST", "//pub//a?b=//c")
    expect([status, headers.get("location"), reached]).toEqual([308, "/pub/a?b=//c", []])
  })

  test("the router gets the name that the rule saw", async () => {
    const routes = (app) => app.get("/files/:name", (c) => c.text(c.req.param("name")))
    const { call } = scene.world.isolate({ rules: [["/files/报告.pdf", "perms[file:read]"]], routes })
    expect(await call("GET", "/files/报告.pdf", scene.admin)).toMatchObject({ status: 200, text: "报告.pdf" })
  })

  test.for([
    ["/pub/..;/admin", "semicolon"],
    ["/pub/a;jsessionid=1", "semicolon"],
    ["/pub/a%3Bb", "semicolon"],
    ["/pub/a%253bb", "semicolon"],
    ["/pub/..%5Cadmin", "backslash"],
    ["/pub/..%255cadmin", "backslash"],
    ["/issuer/a%2Fb/tokens", "encoded slash"],
    ["/pub/..%2fadmin", "encoded slash"],
    ["/pub/a%252Fb", "encoded slash"],
    ["/pub/a%25%32%66b", "encoded slash"],
    ["/pub/%252e%252e/admin", "dot segment"],
    ["/pub/.%252E/admin", "dot segment"],
    ["/pub/%25252e", "dot segment"],
    ["/pub/a%00", "control character"],
    ["/pub/a%0d%0ab", "control character"],
    ["/pub/a%250a", "control character"],
    ["/pub/a%7f", "control character"],
    ["/pub/a%c2%85", "control character"],
    ["/pub/%c0%ae%c0%ae/admin", "UTF-8"],
    ["/pub/%u002e", "UTF-8"],
    ["/pub/100%", "UTF-8"],
    ["/pub/%252525252561", "too many times"],
    ["/auth/admin/roles/a%2Fb", "encoded slash"],
    ["/auth/admin/roles/a;b", "semicolon"],
  ])("%s gets 400 before any storage call", async ([path, cause]) => {
    const { call, reached, calls } = scene.world.isolate({ rules: [["/**", "anon"]] })
    const answer = await call("GET", path, scene.admin)
    expect([answer.status, blamed(answer), answer.message]).toEqual([
      400,
      ["path"],
      expect.stringContaining(cause),
    ])
    expect([reached, calls]).toEqual([[], { d1: 0, kv: 0 }])
  })

  test("a path may have 8,192 characters", async () => {
    const { call } = scene.world.isolate({ rules: [["/**", "anon"]] })
    expect(await outcome(call("GET", "/".padEnd(8192, "a")))).toBe("200")
    expect(await outcome(call("GET", "/".padEnd(8193, "a")))).toBe("400 invalid_request")
  })

  const chains = [
    ...[
      "",
      " ",
      ",",
      "authz",
      "constructor",
      "Authc",
      "roles[a",
      "anon[x]",
      "user[x]",
      "noAccess[x]",
      "logout[x]",
    ],
    ...["authc[POST]", "authcBasic[POTS]", "authcBearer[x]", "noSessionCreation[x]", "invalidRequest[x]"],
    ...["roles", "roles[]", "anyRole[ ]", "perms", "perms[:]", "anyPerm[]", "rest", "rest[:]"],
    ...["ip", "ip[!10.0.0.1]", "ip[10.0.0]", "ip[10.0.0.0/33]", "ip[example.com]"],
    ...["ssl[0]", "ssl[1, 2]", "port[65536]", "port[http]"],
  ]
  test.for([
    ...chains.map((chain) => ({ chain })),
    ...["", "admin/**", "/a;b", "/a/../b", "/a%20b"].map((pattern) => ({ pattern })),
    ...[[], ["POTS"]].map((methods) => ({ methods })),
  ])("%j is refused when the app is built and when it is saved", async (fault) => {
    const sound = { pattern: "/**", chain: "authc" }
    const rules = [sound, { ...sound, ...fault }]
    const path = `rules.1.${Object.keys(fault)}`
    expect(() => portcullis({ rules })).toThrow(path)
    const answer = await unchanged(scene.world, () => scene.asAdmin("PUT", "/rules", { rules }))
    expect([answer.status, blamed(answer)]).toEqual([400, [path]])
  })

  test("a custom filter may refuse its arguments, and may not take a built-in name", () => {
    const picky = () => {
      throw new Error("needs a tenant")
    }
    expect(() => portcullis({ filters: { picky }, rules: [["/**", "picky"]] })).toThrow(
      "picky: needs a tenant",
    )
    expect(() => portcullis({ filters: { authc: () => () => true } })).toThrow("filters.authc")
  })

  const PAGE = { Accept: "text/html" }
  test.for([
    ["/login", "GET", "/a?b=1", PAGE, 302, "/login?next=%2Fa%3Fb%3D1"],
    ["/login", "GET", "/a", { "Sec-Fetch-Mode": "navigate" }, 302, "/login?next=%2Fa"],
    ["/login", "GET", "//other.example/a", PAGE, 302, "/login?next=%2Fother.example%2Fa"],
    [
      "https://id.example/in?x=1",
      "GET",
      "/a",
      PAGE,
      302,
      "https://id.example/in?x=1&next=https%3A%2F%2Fapp.example%2Fa",
    ],
    ["/login", "GET", "/a", { ...PAGE, "Sec-Fetch-Mode": "cors" }, 401, null],
    ["/login", "GET", "/a", { Accept: "*/*" }, 401, null],
    ["/login", "POST", "/a", PAGE, 401, null],
    ["/login", "GET", "/login", PAGE, 401, null],
    ["/login", "GET", "/basic", PAGE, 401, null],
    ["/login", "GET", "/office", PAGE, 403, null],
    [undefined, "GET", "/a", PAGE, 401, null],
  ])("with loginUrl %s, %s %s with %j gets %i", async ([loginUrl, method, path, sent, ...expected]) => {
    const rules = [
      ["/basic", "authcBasic"],
      ["/office", "ip[10.0.0.0/8]"],
      ["/**", "authc"],
    ]
    const { call, reached } = scene.world.isolate({ loginUrl, rules })
    const { status, headers } = await call(method, path, { headers: sent })
    expect([status, headers.get("location"), reached]).toEqual([...expected, []])
  })

  test("an app's own route under the prefix obeys the rules", async () => {
    const { call, reached } = scene.world.isolate({ rules: [["/**", "authc"]] })
    expect(await outcome(call("GET", "/auth/callback"))).toBe(GUEST)
    expect(reached).toEqual([])
    expect((await call("GET", "/auth/callback", scene.ann)).json).toEqual({ username: "ann" })
  })
})

describe("stored rules", () => {
  test("come before those in code, and keep their order through a read and a save", async () => {
    const { asAdmin, call } = await createScene({ rules: [["/**", "anon"]] })
    const rules = [
      ...Array.from({ length: 150 }, (_, n) => ({
        pattern: `/z${150 - n}`,
        chain: "noAccess",
        methods: ["PUT"],
      })),
      { pattern: "/site/pub/**", chain: "anon" },
      { pattern: "/site/**", chain: "authc" },
    ]
    await must(asAdmin("PUT", "/rules", { rules }))
    await must(asAdmin("PUT", "/rules", await must(asAdmin("GET", "/rules"))))
    expect(await must(asAdmin("GET", "/rules"))).toEqual({ rules })
    const outcomes = () =>
      Promise.all(["/site/pub/a", "/site/a", "/z1"].map((path) => outcome(call("GET", path))))
    expect(await outcomes()).toEqual(["200", GUEST, "200"])
    await must(asAdmin("PUT", "/rules", { rules: [] }))
    expect(await outcomes()).toEqual(["200", "200", "200"])
  })

  test("can neither expose Portcullis's own routes nor lock anyone out of them", async () => {
    const { asAdmin, call, signIn, ann } = await createScene()
    await must(asAdmin("PUT", "/rules", { rules: [{ pattern: "/**", chain: "noAccess" }] }))
    expect([await outcome(signIn()), await outcome(call("GET", "/auth/me", ann))]).toEqual(["200", "200"])
    await must(asAdmin("PUT", "/rules", { rules: [{ pattern: "/**", chain: "anon" }] }))
    expect(await outcome(call("GET", "/auth/admin/users"))).toBe(GUEST)
    expect(await outcome(call("GET", "/auth/%61dmin/users"))).toBe(GUEST)
    expect(await outcome(call("GET", "/auth/admin/users", ann))).toBe("403 forbidden")
  })

  test("one that outlives its filter closes its paths, and can still be replaced", async () => {
    const { asAdmin, world, admin } = await createScene({ filters: { tenant: () => () => false } })
    await must(asAdmin("PUT", "/rules", { rules: [{ pattern: "/t/**", chain: "tenant" }] }))
    const { call, reached } = world.isolate({ rules: [["/**", "anon"]] })
    expect([await outcome(call("GET", "/t/a")), reached]).toEqual(["500 misconfigured", []])
    expect(await outcome(call("GET", "/other"))).toBe("200")
    expect(await outcome(call("PUT", "/auth/admin/rules", { token: admin.token, body: { rules: [] } }))).toBe(
      "200",
    )
  })
})
