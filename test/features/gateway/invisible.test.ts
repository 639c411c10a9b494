import { Hono } from "hono"
import { decodeJwt } from "jose"
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest"
import { gateway, portcullis } from "../../../src/index.ts"
import { createScene } from "../../authn/safety.ts"
import { caller, must, PASSWORD } from "../../support/http.ts"
import { ORIGIN } from "../../support/world.ts"

const RULES = [
  ["/api/open/**", "anon"],
  ["/api/office/**", "ip[10.0.0.0/8]"],
  ["/api/basic/**", "authcBasic"],
  ["/**", "authc"],
]

let scene
beforeAll(async () => {
  scene = await createScene()
})
afterEach(() => vi.restoreAllMocks())

/** One request through a gateway whose upstream gives `answer`. Adds `sent`, the headers that the upstream got. */
async function through(answer, { path = "/api/a/b", token = scene.ann.token, headers, ...options } = {}) {
  let sent
  vi.spyOn(globalThis, "fetch").mockImplementation(async (_, init) => {
    sent = new Headers(init.headers)
    return new Response(null, answer)
  })
  const app = new Hono()
    .use(portcullis({ rules: RULES, now: scene.world.clock.now, ...options }).chain)
    .use(
      gateway({ upstreams: { "/api": "http://backend.internal/v2", "/shop": "http://shop.internal:8080" } }),
    )
  const call = caller((path, init) => app.fetch(new Request(ORIGIN + path, init), scene.env))
  return { ...(await call("GET", path, { token, headers })), sent }
}

describe("the upstream's addresses and cookies are put in the client's terms", () => {
  test.for([
    ["/v2/api/docs/", "/api/docs/"],
    ["/v2", "/"],
    ["/v2?a=1#b", "/?a=1#b"],
    ["/v2/api/c#", "/api/c#"],
    ["/v2x/a", "/v2x/a"],
    ["next?a=1", "next?a=1"],
    ["../../../v2/api/c", "/api/c"],
    ["http://backend.internal/v2/api/c?a=%2F+b#d", `${ORIGIN}/api/c?a=%2F+b#d`],
    ["HTTPS://Backend.Internal:443/v2/api/c", `${ORIGIN}/api/c`],
    ["//backend.internal/v2/api/c", `${ORIGIN}/api/c`],
    ["http://backend.internal/login", `${ORIGIN}/login`],
    ["http://shop.internal:8080/shop/cart", `${ORIGIN}/shop/cart`],
    [`${ORIGIN}/v2/api/c`, `${ORIGIN}/api/c`],
    [`${ORIGIN}/v2/other`, `${ORIGIN}/v2/other`],
    ["/v2//other.example/a", `${ORIGIN}//other.example/a`],
    ["http://backend.internal.example/v2/a", "http://backend.internal.example/v2/a"],
    ["myapp://done?a=1", "myapp://done?a=1"],
    [
      "https://id.example/in?back=http%3A%2F%2Fbackend.internal%2Fv2%2Fapi%2Fc&s=a+b",
      "https://id.example/in?back=https%3A%2F%2Fapp.example%2Fapi%2Fc&s=a+b",
    ],
  ])("Location %s becomes %s", async ([Location, expected]) => {
    expect((await through({ status: 302, headers: { Location } })).headers.get("location")).toBe(expected)
  })

  test.for([
    ["Content-Location", "/v2/api/a.json", "/api/a.json"],
    ["Refresh", "5; URL='http://backend.internal/v2/api/c'", `5; URL='${ORIGIN}/api/c'`],
    ["Refresh", "0;url=/v2/api/c", "0;url=/api/c"],
    ["Refresh", "0, /v2/api/c", "0, /api/c"],
    ["Refresh", "30", "30"],
    [
      "Link",
      '</v2/api/a?p=2>; rel="next", <http://backend.internal/v2/api/a>; rel=first',
      `</api/a?p=2>; rel="next", <${ORIGIN}/api/a>; rel=first`,
    ],
    ["Set-Cookie", "a=/v2; Path=/v2/api; HttpOnly", "a=/v2; Path=/api; HttpOnly"],
    ["Set-Cookie", "a=1; path=/v2/; domain=.backend.internal; Secure", "a=1; path=/; Secure"],
    ["Set-Cookie", "a=1; Path=/; Domain=app.example", "a=1; Path=/; Domain=app.example"],
    ["Set-Cookie", "portcullis_access=; Max-Age=0; Path=/", null],
    ["Set-Cookie", "portcullis_refresh =x", null],
    ["Clear-Site-Data", '"*"', '"cache", "storage"'],
    ["Clear-Site-Data", '"cookies"', null],
  ])("%s: %s becomes %s", async ([name, value, expected]) => {
    expect((await through({ headers: { [name]: value } })).headers.get(name)).toBe(expected)
  })
})

describe("a guarded answer is cached by the browser alone", () => {
  test.for([
    [{ "Cache-Control": "public, max-age=60, s-maxage=600, immutable" }, "private, max-age=60, immutable"],
    [{ "Cache-Control": 'private="a, b", no-cache' }, "private, no-cache"],
    [{ "Cache-Control": "no-store" }, "no-store"],
    [{ ETag: '"1"' }, "private, no-cache"],
    [{ "Last-Modified": "Mon, 01 Jan 2024 00:00:00 GMT" }, "private, no-cache"],
    [{ Expires: "Mon, 01 Jan 2080 00:00:00 GMT" }, "private"],
    [{}, "no-store"],
  ])("%j gives %s", async ([given, expected]) => {
    const { headers } = await through({ headers: { ...given, "CDN-Cache-Control": "max-age=600" } })
    expect([headers.get("cache-control"), headers.get("cdn-cache-control")]).toEqual([expected, null])
  })

  test("a guest's stays public only where the rule lets anyone through", async () => {
    const caching = async (path) => {
      const request = { path, token: null, headers: { "CF-Connecting-IP": "10.0.0.1" } }
      return (await through({ headers: { "Cache-Control": "public" } }, request)).headers.get("cache-control")
    }
    expect([await caching("/api/open/a"), await caching("/api/office/a")]).toEqual(["public", "private"])
  })

  test("one that varies by user varies by credential", async () => {
    const { headers } = await through({ headers: { Vary: "X-Portcullis-User-Id" } })
    expect(headers.get("vary")).toContain("Cookie, Authorization")
  })
})

describe("what the upstream is told", () => {
  const basic = (pair) => `Basic ${btoa(pair)}`

  test.for([
    [`Bearer ${btoa('{"alg":"HS256"}')}.${btoa('{"iss":"app"}')}.c2ln`, true],
    ["Bearer opaque", true],
    ["Token abc", true],
    [basic("app:secret"), true],
    [basic(`ANN:${PASSWORD}`), false],
    [basic(`root@example.com:${PASSWORD}`), false],
    [basic("app:pck_anything"), false],
  ])("beside a cookie, Authorization: %s is the app's own: %s", async ([Authorization, isOwn]) => {
    const headers = { Authorization, token: "own", Cookie: `portcullis_access=${scene.ann.token}` }
    const { sent } = await through({}, { token: null, headers })
    expect(
      ["x-portcullis-username", "authorization", "token", "cookie"].map((name) => sent.get(name)),
    ).toEqual(["ann", isOwn ? Authorization : null, "own", null])
  })

  test("no client can name its own address", async () => {
    const names = [
      "True-Client-IP",
      "X-Client-IP",
      "X_Cluster_Client_IP",
      "Fastly-Client-IP",
      "CF_Connecting_IP",
      "X-Forwarded",
      "Forwarded-For",
    ]
    const { sent } = await through(
      {},
      { headers: Object.fromEntries(names.map((name) => [name, "10.0.0.1"])) },
    )
    expect(names.filter((name) => sent.has(name))).toEqual([])
  })

  test("a key is told from a session", async () => {
    const key = await must(
      scene.post("/keys", { name: "ci", permissions: ["doc:read"] }, { token: scene.admin.token }),
    )
    const idFor = async (token) => (await through({}, { token })).sent.get("x-portcullis-api-key-id")
    expect([await idFor(key.key), await idFor(scene.admin.token)]).toEqual([key.id, ""])
  })

  test("200 roles draw a warning, and can be left out", async () => {
    const roles = Array.from({ length: 200 }, (_, n) => `regional-department-manager-${n}`)
    const { token } = await scene.actAs({ username: "many", roles })
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {})
    expect((await through({}, { token })).sent.get("x-portcullis-roles").split(",")).toEqual(
      expect.arrayContaining(roles),
    )
    const { sent } = await through({}, { token, forwardRoles: false })
    expect([sent.get("x-portcullis-roles"), decodeJwt(sent.get("x-portcullis-assertion")).roles]).toEqual([
      "",
      undefined,
    ])
    expect(warn.mock.calls).toEqual([[expect.stringContaining("FORWARD_ROLES")]])
  })
})

test("a browser sees a page when the upstream is down", async () => {
  const { status, headers } = await through({ status: 521 }, { headers: { Accept: "text/html" } })
  expect([status, headers.get("content-type")]).toEqual([502, "text/html; charset=utf-8"])
})
