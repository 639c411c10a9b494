import { once } from "node:events"
import { createServer, request } from "node:http"
import { text } from "node:stream/consumers"
import { createRemoteJWKSet, jwtVerify } from "jose"
import { afterAll, beforeAll, describe, expect, test } from "vitest"
import { WebSocket, WebSocketServer } from "ws"
import { caller, logIn, must, PASSWORD, setUpAdmin } from "../support/http.ts"
import { listen } from "../support/loopback.ts"
import { PROXY_NAMES, startProxy } from "../support/proxies.ts"
import { startService } from "../support/service.ts"

const reached = []
const backend = createServer(async (request, response) => {
  reached.push(request.url)
  response.setHeader("Content-Type", "application/json")
  response.end(
    JSON.stringify({ headers: request.headers, body: await text(request), port: request.socket.remotePort }),
  )
})
new WebSocketServer({ server: backend }).on("connection", (socket, { headers }) =>
  socket.send(headers["x-portcullis-username"]),
)

let service, backendUrl, mara
beforeAll(async () => {
  backendUrl = await listen(backend)
  service = await startService({
    vars: { LOGIN_URL: "https://auth.example.com/auth/console/login", UNAUTHORIZED_URL: "/open/denied" },
  })
  const { token } = await setUpAdmin(service.call)
  const asAdmin = (method, path, body) => must(service.call(method, `/auth/admin${path}`, { token, body }))
  await asAdmin("PUT", "/rules", {
    rules: [
      { pattern: "/open/**", chain: "anon" },
      { pattern: "/secure/**", chain: "ssl" },
      { pattern: "/office/**", chain: "ip[127.0.0.1]" },
      { pattern: "/logout", chain: "logout" },
      { pattern: "/leave", chain: "authc, logout" },
      { pattern: "/docs/**", chain: "authc, rest[doc]" },
    ],
  })
  await asAdmin("POST", "/roles", { name: "writer", permissions: ["doc:read,create"] })
  mara = await asAdmin("POST", "/users", { username: "mara", password: PASSWORD, roles: ["writer"] })
})
afterAll(async () => {
  await service.stop()
  backend.close()
})

describe.each(PROXY_NAMES)("behind %s", (name) => {
  let proxy, url, call, token
  beforeAll(async () => {
    proxy = await startProxy(name, service.url, backendUrl)
    url = proxy.url
    call = caller((path, init) => fetch(url + path, init))
    token = (await logIn(service.call, "mara")).accessToken
  })
  afterAll(() => proxy.stop())

  /** Sends the path and headers exactly as given, which fetch would not. */
  async function raw(path, headers, method = "GET") {
    const [response] = await once(request(url, { path, headers, method, agent: false }).end(), "response")
    return response.resume()
  }

  test("a permitted request arrives with its body, the identity and a verifiable assertion", async () => {
    const { status, json } = await call("POST", "/docs/报告?draft=1", { token, body: "hello" })
    expect([status, json.body]).toEqual([200, "hello"])
    expect(json.headers).toMatchObject({
      "x-portcullis-user-id": mara.id,
      "x-portcullis-username": "mara",
      "x-portcullis-roles": "writer",
    })
    const keys = createRemoteJWKSet(new URL("/.well-known/jwks.json", service.url))
    const { payload } = await jwtVerify(json.headers["x-portcullis-assertion"], keys, {
      audience: "forward-auth",
    })
    expect(payload.sub).toBe(mara.id)
  })

  test("refusals are 401 and 403, and never reach the backend", async () => {
    reached.length = 0
    const guest = await call("GET", "/docs/1")
    expect([guest.status, guest.headers.get("www-authenticate")]).toEqual([
      401,
      expect.stringContaining("Bearer"),
    ])
    const refused = await Promise.all([
      call("DELETE", "/docs/1", { token }),
      call("GET", "/no-rule", { token }),
      call("DELETE", "/docs/1", {
        token,
        headers: { "X-Forwarded-Method": "GET", "X-Forwarded-Uri": "/open" },
      }),
      call("GET", "/docs/1", { headers: { "X-Original-URI": "/open" } }),
    ])
    expect(refused.map(({ status }) => status)).toEqual([403, 403, 403, 403])
    for (const path of ["/open/../docs/1", "/open/%2e%2e/docs/1", "/open/..;/docs/1"]) {
      expect((await raw(path)).statusCode, path).toBe(403)
    }
    expect(reached).toEqual([])
  })

  test("forged identity headers are dropped, for a guest and for a user", async () => {
    const names = ["User-Id", "Username", "Email", "Roles", "Api-Key-Id", "Assertion"].map(
      (each) => `X-Portcullis-${each}`,
    )
    const headers = Object.fromEntries(
      [...names, "X_Portcullis_Roles", "True-Client-IP"].map((each) => [each, "forged"]),
    )
    for (const sender of [{ headers }, { headers, token }]) {
      const { status, text } = await call("GET", "/open/a", sender)
      expect([status, text.includes("forged")]).toEqual([200, false])
    }
  })

  test("a browser is sent to the login page, with the way back", async () => {
    const { statusCode, headers } = await raw("/docs/1?a=b", { Accept: "text/html" })
    expect(statusCode).toBe(302)
    expect(new URL(headers.location).searchParams.get("next")).toBe(`${url}/docs/1?a=b`)
  })

  test("a browser that is refused goes to UNAUTHORIZED_URL, or sees a page", async () => {
    const headers = { Accept: "text/html", Authorization: token }
    const [link, form] = [await raw("/no-rule", headers), await raw("/no-rule", headers, "POST")]
    expect([link.statusCode, link.headers.location]).toEqual([302, `${url}/open/denied`])
    expect([form.statusCode, form.headers["content-type"]]).toEqual([403, "text/html; charset=utf-8"])
  })

  test("the backend gets its own credentials, and never Portcullis's", async () => {
    const seen = async (headers) => {
      const { authorization, token, cookie } = (await call("GET", "/docs/1", { headers })).json.headers
      return [authorization, token, cookie]
    }
    const ours = `portcullis_access=${token}`
    for (const Authorization of ["Bearer opaque", `Basic ${btoa("app:secret")}`]) {
      const sent = { Authorization, Token: "own", Cookie: `a=1; ${ours}; b={2}; ${ours}` }
      expect(await seen(sent)).toEqual([Authorization, "own", "a=1; b={2}"])
    }
    expect(await seen({ Authorization: `Bearer ${token}`, Token: token, Cookie: ours })).toEqual([
      undefined,
      undefined,
      undefined,
    ])
  })

  test("a 2 MB upload and a WebSocket pass, and connections are reused", async () => {
    const upload = await call("POST", "/docs/1", { token, body: "x".repeat(2_000_000) })
    expect([upload.status, upload.json?.body.length]).toEqual([200, 2_000_000])

    const open = (origin) =>
      new WebSocket(`${url}/docs/live`, { origin, headers: { Cookie: `portcullis_access=${token}` } })
    const socket = open(url)
    expect(String((await once(socket, "message"))[0])).toBe("mara")
    socket.terminate()
    expect((await once(open("https://other.example"), "error"))[0].message).toContain("403")

    const port = async () => (await call("GET", "/open/a")).json.port
    expect(await port()).toBe(await port())
  })

  test("a site that is itself behind Cloudflare works, and its client cannot choose an address", async () => {
    const headers = { "CF-Connecting-IP": "198.51.100.7", "X-Forwarded-For": "198.51.100.7" }
    expect((await call("GET", "/office/a", { headers })).status).toBe(200)
  })

  test("ssl sends plain http to https, whatever the edge or the client says", async () => {
    const { statusCode, headers } = await raw("/secure/a", {
      "X-Forwarded-Scheme": "https",
      "X-Forwarded-Proto": "https",
    })
    expect([statusCode, headers.location]).toEqual([302, "https://127.0.0.1/secure/a"])
  })

  test.for([
    ["GET", "/logout", "text/html", 302],
    ["POST", "/logout", "text/html", 303],
    ["POST", "/logout", "*/*", 200],
    ["GET", "/leave", "text/html", 302],
  ])(
    "%s %s for %s ends the session, clears every cookie and answers %i",
    async ([method, path, Accept, status]) => {
      const { accessToken } = await logIn(service.call, "mara")
      reached.length = 0
      const Cookie = `portcullis_access=stale; portcullis_access=${accessToken}`
      const { statusCode, headers } = await raw(path, { Accept, Cookie, Origin: url }, method)
      expect([statusCode, headers.location, reached]).toEqual([
        status,
        status === 200 ? undefined : `${url}/`,
        [],
      ])
      expect(new Set(headers["set-cookie"].map((cookie) => cookie.split(";")[0]))).toEqual(
        new Set(["portcullis_access=", "portcullis_refresh="]),
      )
      expect((await call("GET", "/docs/1", { token: accessToken })).status).toBe(401)
    },
  )

  test("a logout holds at the proxy", async () => {
    await must(service.call("POST", "/auth/logout", { token }))
    expect((await call("GET", "/docs/1", { token })).status).toBe(401)
  })
})
