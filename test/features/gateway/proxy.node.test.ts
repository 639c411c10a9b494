import { once } from "node:events"
import { createServer, request } from "node:http"
import { Readable } from "node:stream"
import { text } from "node:stream/consumers"
import { setTimeout as sleep } from "node:timers/promises"
import { gzipSync } from "node:zlib"
import { createRemoteJWKSet, jwtVerify } from "jose"
import { afterAll, beforeAll, expect, test } from "vitest"
import { logIn, must, PASSWORD, setUpAdmin } from "../../support/http.ts"
import { deadOrigin, listen } from "../../support/loopback.ts"
import { startService } from "../../support/service.ts"

const MEGABYTE = Buffer.alloc(1_000_000, "x")
const reached = []
const stream = { received: 0, sent: 0 }

const backend = createServer(async (request, response) => {
  reached.push(request.url)
  const name = request.url.split("/").at(-1)
  if (name === "silent") return
  if (/^5\d\d$/.test(name)) return response.writeHead(Number(name)).end("a page of the upstream's")
  if (name === "moved")
    return response
      .writeHead(302, { Location: `${backendUrl}/base/open/new?a=1`, "Set-Cookie": ["a=1", "b=2"] })
      .end()
  if (name === "zipped")
    return response.writeHead(200, { "Content-Encoding": "gzip" }).end(gzipSync("unzipped"))
  if (name === "unchanged") return response.writeHead(304).end()
  if (name === "trickle") {
    response.write("first ")
    await sleep(3500)
    return response.end("last")
  }
  if (name === "download") return Readable.from(megabytes(100), { highWaterMark: 1 }).pipe(response)
  if (name === "upload") {
    for await (const chunk of request) stream.received += chunk.length
    return response.end(request.headers["content-length"])
  }
  response.setHeader("Content-Type", "application/json")
  response.end(
    JSON.stringify({
      method: request.method,
      url: request.url,
      headers: request.headers,
      body: await text(request),
    }),
  )
})

/** Never gets more than 5 MB ahead of the receiver, so a proxy that held the body would wait for ever. */
async function* megabytes(count) {
  Object.assign(stream, { received: 0, sent: 0 })
  for (; stream.sent < count * MEGABYTE.length; stream.sent += MEGABYTE.length) {
    while (stream.sent - stream.received > 5 * MEGABYTE.length) await sleep(1)
    yield MEGABYTE
  }
}

const neighbour = `export default {
  async fetch(request, env) {
    if (request.headers.get("upgrade") === "websocket") {
      const [client, server] = Object.values(new WebSocketPair())
      server.accept()
      server.addEventListener("message", ({ data }) => server.send(request.headers.get("x-portcullis-username") + " said " + data))
      return new Response(null, { status: 101, webSocket: client })
    }
    if (request.method === "GET") return Response.json({ url: request.url, user: request.headers.get("x-portcullis-username") })
    const { method, args } = await request.json()
    try { return Response.json({ result: await env.AUTH[method](...args) }) } catch (error) { return Response.json({ error: error.message }) }
  },
}`

let service, backendUrl, nowhere, admin, mara, token
beforeAll(async () => {
  backendUrl = await listen(backend)
  nowhere = await deadOrigin()
  service = await startService({
    vars: {
      UPSTREAM: `${backendUrl}/base`,
      UPSTREAMS: `/bound=NEIGHBOUR, /dead=${nowhere.url}`,
      UPSTREAM_TIMEOUT_SECONDS: 3,
    },
    worker: { serviceBindings: { NEIGHBOUR: "neighbour" } },
    others: [
      {
        name: "neighbour",
        script: neighbour,
        serviceBindings: { AUTH: { name: "portcullis", entrypoint: "PortcullisRpc" } },
      },
    ],
  })
  admin = await setUpAdmin(service.call)
  const rules = [
    ["/open/**", "anon"],
    ["/basic/**", "authcBasic"],
    ["/admin/**", "roles[admin]"],
    ["/**", "authc"],
  ]
  await asAdmin("PUT", "/rules", { rules: rules.map(([pattern, chain]) => ({ pattern, chain })) })
  await asAdmin("POST", "/roles", { name: "编辑", permissions: ["doc:read"], ownPermissions: ["doc:edit"] })
  mara = await asAdmin("POST", "/users", {
    username: "mara",
    email: "mara@example.com",
    password: PASSWORD,
    roles: ["编辑"],
  })
  token = (await logIn(service.call, "mara")).accessToken
})
afterAll(async () => {
  await service.stop()
  backend.closeAllConnections()
  backend.close()
  nowhere.release()
})

const asAdmin = (method, path, body) =>
  must(service.call(method, `/auth/admin${path}`, { token: admin.token, body }))

/** Sends the path and headers exactly as given, which fetch would not. */
async function raw(path, headers) {
  const [response] = await once(request(service.url, { path, headers, agent: false }).end(), "response")
  return JSON.parse(await text(response))
}

test("a request that passes the rules arrives whole, with the identity and a verifiable assertion", async () => {
  const { json, headers } = await service.call("POST", "/files/报告.pdf?q=a%2Fb", { token, body: "hello" })
  expect(json).toMatchObject({
    method: "POST",
    url: "/base/files/%E6%8A%A5%E5%91%8A.pdf?q=a%2Fb",
    body: "hello",
  })
  expect(json.headers).toMatchObject({
    "x-portcullis-user-id": mara.id,
    "x-portcullis-username": "mara",
    "x-portcullis-email": "mara@example.com",
    "x-portcullis-roles": encodeURIComponent("编辑"),
    "x-request-id": headers.get("x-request-id"),
    "x-forwarded-host": new URL(service.url).host,
    "content-length": "5",
  })
  const assertion = json.headers["x-portcullis-assertion"]
  const keys = createRemoteJWKSet(new URL("/.well-known/jwks.json", service.url))
  const { payload } = await jwtVerify(assertion, keys, {
    issuer: "portcullis",
    audience: backendUrl,
    typ: "portcullis-assertion+jwt",
  })
  expect([payload.sub, payload.roles, payload.exp - payload.iat]).toEqual([mara.id, ["编辑"], 60])
  expect((await service.call("GET", "/auth/me", { token: assertion })).code).toBe("token_invalid")
})

test("refused requests and Portcullis's own routes never reach the upstream", async () => {
  reached.length = 0
  const answers = [
    await service.call("GET", "/a"),
    await service.call("GET", "/admin/a", { token }),
    await service.call("GET", "/auth/none", { token }),
  ]
  expect([...answers.map(({ status }) => status), reached]).toEqual([401, 403, 404, []])
})

test("forged headers and Portcullis's credentials are dropped, and the upstream's own are kept", async () => {
  const forged = [
    "X-Portcullis-Username",
    "X_Portcullis_Roles",
    "x.portcullis.email",
    "X-Forwarded-For",
    "Forwarded",
    "X-Real-IP",
    "X-Original-URL",
    "X-HTTP-Method-Override",
  ]
  const guest = await raw("/open/a", {
    ...Object.fromEntries(forged.map((name) => [name, "forged"])),
    Authorization: "Bearer webhook-secret",
  })
  expect([Object.values(guest.headers).includes("forged"), guest.headers.authorization]).toEqual([
    false,
    "Bearer webhook-secret",
  ])

  const Cookie = `theme=dark; portcullis_access=${token}; portcullis_refresh=secret`
  const { headers } = await raw("/a", {
    Authorization: `Bearer ${token}`,
    token: admin.token,
    Cookie,
    Connection: "close, X-Portcullis-Username",
  })
  expect([headers.authorization, headers.token, headers.cookie, headers["x-portcullis-username"]]).toEqual([
    undefined,
    undefined,
    "theme=dark",
    "mara",
  ])

  for (const path of ["/basic/a", "/open/a"]) {
    expect(
      (await raw(path, { Authorization: `Basic ${btoa(`mara:${PASSWORD}`)}` })).headers.authorization,
    ).toBeUndefined()
  }
})

test("no path or header steers the proxy elsewhere", async () => {
  const { host } = new URL(backendUrl)
  const doubled = await service.call("GET", "//other.invalid/a", { token })
  expect([doubled.status, doubled.headers.get("location")]).toEqual([308, "/other.invalid/a"])
  const seen = await raw("/@other.invalid/", {
    Authorization: token,
    Host: "other.invalid",
    "X-Forwarded-Host": "other.invalid",
  })
  expect(seen).toMatchObject({ url: "/base/@other.invalid/", headers: { host } })
  expect((await raw("/open/../../a")).code).toBe("invalid_request")
})

test("a reused assertion never outlives a change of roles or keys", async () => {
  const sent = async () => (await service.call("GET", "/a", { token })).json.headers
  const { "x-portcullis-assertion": first } = await sent()
  expect((await sent())["x-portcullis-assertion"]).toBe(first)
  await asAdmin("POST", "/signing-keys")
  expect((await sent())["x-portcullis-assertion"].split(".")[0]).not.toBe(first.split(".")[0])
  await asAdmin("POST", "/roles", { name: "base" })
  await asAdmin("PATCH", "/roles/编辑", { inherits: ["base"] })
  expect((await sent())["x-portcullis-roles"]).toMatch(/^base,/)
})

test("redirects, cookies, compression and empty answers pass back intact", async () => {
  const moved = await service.call("GET", "/open/moved")
  expect([moved.status, moved.headers.get("location"), moved.headers.getSetCookie()]).toEqual([
    302,
    `${service.url}/open/new?a=1`,
    ["a=1", "b=2"],
  ])
  expect((await service.call("GET", "/open/zipped")).text).toBe("unzipped")
  expect((await service.call("GET", "/open/unchanged")).status).toBe(304)
  expect(await service.call("HEAD", "/open/a")).toMatchObject({ status: 200, text: "" })
})

test("a dead upstream is 502 and a silent one 504, but a slow answer is not cut", async () => {
  const [dead, silent, slow] = await Promise.all(
    ["/dead/a", "/open/silent", "/open/trickle"].map((path) => service.call("GET", path, { token })),
  )
  expect([dead.status, dead.code, silent.status, silent.code, slow.text]).toEqual([
    502,
    "bad_gateway",
    504,
    "gateway_timeout",
    "first last",
  ])
})

test("Cloudflare's statuses for an unreachable server become 502 and 504, and an upstream's own pass", async () => {
  const answers = await Promise.all(
    [521, 530, 522, 503].map((status) => service.call("GET", `/open/${status}`)),
  )
  expect(answers.map(({ status, code }) => [status, code])).toEqual([
    [502, "bad_gateway"],
    [502, "bad_gateway"],
    [504, "gateway_timeout"],
    [503, undefined],
  ])
})

test("a user's request is kept out of Cloudflare's cache, and a guest's is not", async () => {
  // The runtime marks a request that bypasses the cache with this header.
  const pragma = async (headers) => (await raw("/open/report.csv", headers)).headers.pragma
  expect([await pragma({ Authorization: token }), await pragma({})]).toEqual(["no-cache", undefined])
})

test("a user's conditional request is not turned into one that forbids a 304", async () => {
  const sent = async (more) =>
    (await raw("/a", { Authorization: token, "If-None-Match": '"1"', ...more })).headers
  expect(await sent()).toMatchObject({ "if-none-match": '"1"', "cache-control": "max-age=0" })
  expect((await sent({ "Cache-Control": "no-cache" }))["cache-control"]).toBe("no-cache")
})

test("a GET with a body is refused rather than sent without it", async () => {
  reached.length = 0
  for (const headers of [{ "Content-Length": 2 }, { "Transfer-Encoding": "chunked" }]) {
    const [response] = await once(
      request(`${service.url}/open/a`, { headers, agent: false }).end("{}"),
      "response",
    )
    expect([response.statusCode, await text(response), reached]).toEqual([
      400,
      expect.stringContaining("Use POST"),
      [],
    ])
  }
})

test("AUTH_PREFIX leaves /auth to the upstream, and ALLOW_IN_PATHS passes paths on unchanged", async () => {
  const other = await startService({
    vars: {
      UPSTREAM: backendUrl,
      AUTH_PREFIX: "/_gate/",
      ALLOW_IN_PATHS: "semicolons, encoded-slashes, repeated-slashes",
    },
  })
  try {
    const call = (method, path, more) => other.call(method, path.replace("/auth", "/_gate"), more)
    const { token } = await setUpAdmin(call)
    await must(
      call("PUT", "/auth/admin/rules", { token, body: { rules: [{ pattern: "/**", chain: "authc" }] } }),
    )
    expect((await other.call("GET", "/_gate/console")).text).toContain('src="/_gate/console/assets/')
    for (const path of [
      "/auth/login",
      "/Q1;%20final.pdf",
      "/a%2Fb;jsessionid=1",
      "/web/https://a.example/",
    ]) {
      expect((await other.call("GET", path, { token })).json.url).toBe(path)
    }
  } finally {
    await other.stop()
  }
})

test("100 MB stream through in each direction with never more than 6 MB in between", async () => {
  const upload = request(`${service.url}/open/upload`, {
    method: "PUT",
    headers: { "Content-Length": 100 * MEGABYTE.length },
  })
  Readable.from(megabytes(100), { highWaterMark: 1 }).pipe(upload)
  expect([await text((await once(upload, "response"))[0]), stream.received]).toEqual([
    "100000000",
    100_000_000,
  ])

  const [download] = await once(request(`${service.url}/open/download`).end(), "response")
  for await (const chunk of download) stream.received += chunk.length
  expect(stream.received).toBe(100_000_000)
})

test("a service binding is an upstream too, WebSockets included", async () => {
  expect((await service.call("GET", "/bound/a", { token })).json).toEqual({
    url: `${service.url}/bound/a`,
    user: "mara",
  })
  const socket = new WebSocket(`${service.url.replace("http", "ws")}/bound/chat`, {
    headers: { Authorization: token },
  })
  await once(socket, "open")
  socket.send("hello")
  expect((await once(socket, "message"))[0].data).toBe("mara said hello")
  socket.close()
})

test("a second Worker can call authenticate and check over RPC, and nothing else", async () => {
  const url = await service.miniflare.unsafeGetDirectURL("neighbour")
  const rpc = async (method, ...args) =>
    (await fetch(url, { method: "POST", body: JSON.stringify({ method, args }) })).json()
  expect((await rpc("authenticate", `Bearer ${token}`)).result).toMatchObject({
    authenticated: true,
    id: mara.id,
    username: "mara",
    apiKeyId: null,
  })
  expect((await rpc("authenticate", "garbage")).result).toEqual({
    authenticated: false,
    code: "token_invalid",
  })
  expect((await rpc("authenticate", null)).result.code).toBe("token_missing")
  const checks = [
    [token, "doc:read"],
    [token, "doc:edit"],
    [token, ["doc", "edit", "7"], { owner: mara.id }],
    ["garbage", "doc:read"],
    [token, { parts: ["doc", "read", "7"] }],
    [token, { parts: ["doc:read"] }],
  ]
  expect(await Promise.all(checks.map(async (args) => (await rpc("check", ...args)).result))).toEqual([
    true,
    false,
    true,
    false,
    true,
    false,
  ])
  for (const name of ["env", "ctx", "callerOf"])
    expect((await rpc(name)).error).toContain("does not implement")
})

test("with no upstream / leads to the console, and a bad one stops the service by name", async () => {
  for (const [vars, path, expected] of [
    [{}, "/", [302, "/auth/console"]],
    [{ UPSTREAM: "nowhere" }, "/auth/health", [500, expect.stringContaining("UPSTREAM")]],
  ]) {
    const other = await startService({ vars })
    const { status, headers, message } = await other.call("GET", path).finally(other.stop)
    expect([status, headers.get("location") ?? message]).toEqual(expected)
  }
})
