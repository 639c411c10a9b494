import { once } from "node:events"
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { createServer, request } from "node:http"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { text } from "node:stream/consumers"
import { createRemoteJWKSet, jwtVerify } from "jose"
import { afterAll, beforeAll, describe, expect, test } from "vitest"
import { caller, logIn, must, PASSWORD, setUpAdmin } from "../support/http.ts"
import { freePort, listen } from "../support/loopback.ts"
import { codeBlock } from "../support/markdown.ts"
import { startProcess } from "../support/process.ts"
import { startService } from "../support/service.ts"

const folder = mkdtempSync(join(tmpdir(), "portcullis-proxies-"))
const reached = []
const backend = createServer(async (request, response) => {
  reached.push(request.url)
  response.setHeader("Content-Type", "application/json")
  response.end(JSON.stringify({ headers: request.headers, body: await text(request) }))
})

let service, backendUrl, mara
beforeAll(async () => {
  backendUrl = await listen(backend)
  service = await startService({ vars: { LOGIN_URL: "https://auth.example.com/auth/console/login" } })
  const { token } = await setUpAdmin(service.call)
  const asAdmin = (method, path, body) => must(service.call(method, `/auth/admin${path}`, { token, body }))
  await asAdmin("PUT", "/rules", {
    rules: [
      { pattern: "/open/**", chain: "anon" },
      { pattern: "/docs/**", chain: "authc, rest[doc]" },
    ],
  })
  await asAdmin("POST", "/roles", { name: "writer", permissions: ["doc:read,create"] })
  mara = await asAdmin("POST", "/users", { username: "mara", password: PASSWORD, roles: ["writer"] })
})
afterAll(async () => {
  await service.stop()
  backend.close()
  rmSync(folder, { recursive: true })
})

/** The configuration printed in the docs, with only its two addresses changed. */
const documented = (language) =>
  codeBlock("docs/forward-auth.md", language)
    .replace("https://auth.example.com", service.url)
    .replace("127.0.0.1:3000", new URL(backendUrl).host)

function saved(name, content) {
  writeFileSync(join(folder, name), content)
  return join(folder, name)
}

const PROXIES = {
  nginx(port) {
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
      (use) => `${use}_temp_path ${use};`,
    )
    const config = `daemon off; pid nginx.pid; error_log stderr notice; events {}
      http { access_log off; ${temporary.join(" ")} server { listen 127.0.0.1:${port}; ${documented("nginx")} } }`
    return {
      command: ["nginx", "-p", folder, "-e", "stderr", "-c", saved("nginx.conf", config)],
      ready: "start worker process",
    }
  },
  Caddy(port) {
    const config = `{\nadmin off\n}\nhttp://127.0.0.1:${port} {\nbind 127.0.0.1\n${documented("caddyfile")}}\n`
    return {
      command: ["caddy", "run", "--config", saved("Caddyfile", config)],
      env: { XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder },
      ready: "serving initial configuration",
    }
  },
}

describe.each(Object.keys(PROXIES))("behind %s", (name) => {
  let proxy, url, call, token
  beforeAll(async () => {
    const port = await freePort()
    url = `http://127.0.0.1:${port}`
    proxy = await startProcess(PROXIES[name](port))
    call = caller((path, init) => fetch(url + path, init))
    token = (await logIn(service.call, "mara")).accessToken
  })
  afterAll(() => proxy.stop())

  /** Sends the path and headers exactly as given, which fetch would not. */
  async function raw(path, headers) {
    const [response] = await once(request(url, { path, headers, agent: false }).end(), "response")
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
    const names = ["User-Id", "Username", "Email", "Roles", "Assertion"].map((each) => `X-Portcullis-${each}`)
    const headers = Object.fromEntries([...names, "X_Portcullis_Roles"].map((each) => [each, "forged"]))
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

  test("a logout holds at the proxy", async () => {
    await must(service.call("POST", "/auth/logout", { token }))
    expect((await call("GET", "/docs/1", { token })).status).toBe(401)
  })
})
