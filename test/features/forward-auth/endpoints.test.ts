import { decodeJwt } from "jose"
import { beforeAll, expect, test } from "vitest"
import { createWorld } from "../../support/world.ts"

let isolate, mara
beforeAll(async () => {
  isolate = (await createWorld()).isolate({
    loginUrl: "https://auth.example/auth/console/login",
    rules: [
      ["/public/**", "anon"],
      ["/office/**", "ip[10.0.0.0/8]"],
      ["/secure/**", "ssl"],
      ["/logout", "logout"],
      ["/docs/**", "authc, rest[doc]"],
    ],
  })
  mara = await isolate.actAs({ username: "玛拉, <b>", roles: ["editor"], permissions: ["doc:read,create"] })
})

const forward = (method, uri, headers = {}, via = "GET") =>
  isolate.call(via, "/auth/forward", {
    headers: { "X-Forwarded-Method": method, "X-Forwarded-Uri": uri, ...headers },
  })

test("an allowed request is answered with the identity, and a guest's with empty headers", async () => {
  const { status, headers } = await forward("GET", "/docs/1?a=b;c", mara.headers, "POST")
  expect([
    status,
    headers.get("x-portcullis-user-id"),
    decodeURIComponent(headers.get("x-portcullis-username")),
  ]).toEqual([200, mara.id, mara.username])
  expect(headers.get("x-portcullis-roles").split(",")).toContain("editor")
  const assertion = headers.get("x-portcullis-assertion")
  expect(decodeJwt(assertion)).toMatchObject({ sub: mara.id, aud: "forward-auth" })
  expect((await isolate.call("GET", "/auth/me", { token: assertion })).code).toBe("token_invalid")

  const guest = await forward("GET", "/public/a", { "X-Portcullis-Username": "root" })
  expect([guest.status, guest.headers.get("x-portcullis-username")]).toEqual([200, ""])
})

test.each([
  ["DELETE", "/docs/1", {}],
  ["GET", "/unruled", {}],
  ["GET", "/auth/me", {}],
  ["GET", "/public/../docs/1", {}],
  ["GET", "/public/%2e%2e/docs/1", {}],
  ["GET", "/public/a;b", {}],
  ["GET", "/public/a#/../../docs", {}],
  ["GET", "https://other.example/public/a", {}],
  ["GET", "/public/a, /docs/1", {}],
  ["GET, DELETE", "/docs/1", {}],
  ["", "/public/a", {}],
  ["GET", "/public/a", { "X-Original-URI": "/docs/1" }],
  ["GET", "/docs/1", { "X-Original-Method": "DELETE" }],
  ["GET", "/docs/1", { "X-Forwarded-Host": "app.example/public" }],
  ["GET", "//public/docs", {}],
  ["GET", "/public//a", {}],
  ["POST", "/docs/1", { "X-HTTP-Method-Override": "DELETE" }],
  ["POST", "/docs/1", { "X-Method-Override": "DELETE" }],
  ["GET", "/public/a", { "X-Original-URL": "/docs/1" }],
  ["GET", "/public/a", { "X-Rewrite-URL": "/docs/1" }],
])("%s %s %j is refused with 403 and no identity", async (method, uri, more) => {
  const { status, headers } = await forward(method, uri, { ...mara.headers, ...more })
  expect([status, headers.get("x-portcullis-user-id")]).toEqual([403, null])
})

test("missing headers are refused, and nginx's usual names are understood", async () => {
  expect((await isolate.call("GET", "/auth/forward", mara)).status).toBe(403)
  const headers = { "X-Original-Method": "GET", "X-Original-URI": "/docs/1" }
  expect((await isolate.call("GET", "/auth/forward", { token: mara.token, headers })).status).toBe(200)
})

test("a guest gets 401, with the login page for a navigation", async () => {
  const proxied = { "X-Forwarded-Host": "wiki.example", "X-Forwarded-Proto": "https" }
  expect((await forward("GET", "/docs/1", proxied)).headers.get("location")).toBeNull()
  const { status, headers } = await forward("GET", "/docs/1", { ...proxied, Accept: "text/html" })
  expect([status, new URL(headers.get("location")).searchParams.get("next")]).toEqual([
    401,
    "https://wiki.example/docs/1",
  ])
})

test("a cookie write is judged by the forwarded method and host", async () => {
  const from = (Origin) =>
    forward("POST", "/docs", {
      Cookie: `portcullis_access=${mara.token}`,
      "X-Forwarded-Host": "wiki.example",
      Origin,
    })
  expect([(await from("https://wiki.example")).status, (await from("https://other.example")).status]).toEqual(
    [200, 403],
  )
})

test.each([
  [{ "X-Forwarded-For": "10.1.1.1" }, 200],
  [{ "X-Forwarded-For": "10.1.1.1, 192.0.2.1", "CF-Connecting-IP": "192.0.2.1" }, 200],
  [{ "X-Forwarded-For": "10.1.1.1, 198.51.100.7, 192.0.2.1", "CF-Connecting-IP": "192.0.2.1" }, 403],
  [{ "CF-Connecting-IP": "10.1.1.1" }, 403],
])("ip[…] goes by the address that the proxy saw: %j", async (headers, status) => {
  expect((await forward("GET", "/office/a", headers)).status).toBe(status)
})

test("a filter's redirect becomes a 403 that says where to go", async () => {
  const { status, headers } = await forward("GET", "/secure/a", {
    "X-Forwarded-Proto": "http",
    "X-Forwarded-Host": "wiki.example",
  })
  expect([status, headers.get("location")]).toEqual([403, "https://wiki.example/secure/a"])
})

test.each([
  [{ "X-Forwarded-Proto": "https" }, 200],
  [{ "X-Forwarded-Proto": "https", "CF-Connecting-IP": "192.0.2.1" }, 403],
  [{ "X-Forwarded-Proto": "https", "CF-Connecting-IP": "192.0.2.1", "X-Forwarded-Scheme": "https" }, 200],
  [{ "X-Forwarded-Proto": "https", "CF-Connecting-IP": "192.0.2.1", "X-Forwarded-Scheme": "http" }, 403],
  [{ "X-Forwarded-Proto": "http", "X-Forwarded-Scheme": "https" }, 403],
  [{}, 403],
])("ssl goes by a scheme that Cloudflare cannot have overwritten: %j", async (headers, status) => {
  expect((await forward("GET", "/secure/a", headers)).status).toBe(status)
})

test("cookies are handed back only for a header that no script can send", async () => {
  const cookie = async (more) =>
    (await forward("GET", "/public/a", { Cookie: "sid=1", ...more })).headers.get("cookie")
  expect([await cookie({}), await cookie({ "Sec-Portcullis-Proxy": "check" })]).toEqual([null, "sid=1"])
})

test("a filter's own success is never a yes to the proxy", async () => {
  const { status, headers } = await forward("POST", "/logout", { "Sec-Portcullis-Proxy": "relay" })
  expect([status, headers.get("x-portcullis-status")]).toEqual([403, "200"])
})

test("override headers that name the same request, and slashes in the query, do no harm", async () => {
  const headers = {
    "X-Original-URL": "https://wiki.example/public/a?to=//b",
    "X-HTTP-Method-Override": "get",
  }
  expect((await forward("GET", "/public/a?to=//b", headers)).status).toBe(200)
})

test("a preflight that a proxy asks about is decided by the rules", async () => {
  const headers = { Origin: "https://wiki.example", "Access-Control-Request-Method": "GET" }
  expect((await forward("OPTIONS", "/docs/1", headers, "OPTIONS")).status).toBe(401)
})
