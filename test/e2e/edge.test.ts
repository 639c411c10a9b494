// The test edge itself: what the other end-to-end tests rely on it to impose.
import { once } from "node:events"
import { createServer } from "node:http"
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest"
import { listen } from "../support/loopback.ts"
import { startService } from "../support/service.ts"

const source = `
  import { pbkdf2Sync } from "node:crypto"
  const probes = {
    headers: (request) => Object.fromEntries(request.headers),
    length: async (request) => (await request.arrayBuffer()).byteLength,
    async batch(request, { DB }) {
      const { sql, bytes, count = 1 } = await request.json()
      const statement = DB.prepare(sql).bind(...(bytes ? ["x".repeat(bytes)] : []))
      return (await DB.batch(Array(count).fill(statement))).length
    },
    rows: (_, { DB }) => DB.prepare("select count(*) n from auth_versions").first("n"),
    async distance(_, { DB }) {
      const sentAt = Date.now()
      await DB.prepare("select 1").run()
      return Date.now() - sentAt
    },
    async kv(_, { CACHE }) {
      await CACHE.get("key")
      const writes = await Promise.allSettled([CACHE.put("key", "1"), CACHE.put("key", "2")])
      return [await CACHE.get("key"), writes.map(({ reason }) => reason?.message ?? "written")]
    },
    nodePbkdf2: async (request) => pbkdf2Sync("a", "b", await request.json(), 8, "sha256").length,
    async webPbkdf2(request) {
      const key = await crypto.subtle.importKey("raw", new Uint8Array(1), "PBKDF2", false, ["deriveBits"])
      const algorithm = { name: "PBKDF2", hash: "SHA-256", salt: new Uint8Array(1), iterations: await request.json() }
      return (await crypto.subtle.deriveBits(algorithm, key, 64)).byteLength
    },
    clock() {
      const before = Date.now()
      pbkdf2Sync("a", "b", 100000, 8, "sha256")
      return Date.now() - before
    },
    evaluate: () => new Function("return 1")(),
    fetch: async (request) => (await fetch(await request.text())).text(),
  }
  export default {
    async fetch(request, env) {
      const name = new URL(request.url).pathname.slice(1)
      if (name === "echo") return new Response(request.body)
      if (name === "socket") {
        const [client, server] = Object.values(new WebSocketPair())
        server.accept()
        server.addEventListener("message", ({ data }) => server.send(request.headers.get("cf-connecting-ip") + data))
        return new Response(null, { status: 101, webSocket: client })
      }
      try { return Response.json(await probes[name](request, env)) } catch (error) { return Response.json(error.message) }
    },
  }`

let service
beforeAll(async () => {
  service = await startService({ entry: { source } })
})
afterAll(() => service.stop())

const probe = async (name, body) => (await service.call("POST", `/${name}`, { body })).json
function impose(conditions) {
  const before = { ...service.edge }
  Object.assign(service.edge, conditions)
  onTestFinished(() => Object.assign(service.edge, before))
}

test("it names the client and the scheme, and refuses a request that names its own address", async () => {
  const headers = { "X-Forwarded-For": "198.51.100.1", "X-Forwarded-Proto": "http" }
  const { json } = await service.from("192.0.2.7")("GET", "/headers", { headers })
  expect(json).toMatchObject({
    "cf-connecting-ip": "192.0.2.7",
    "x-forwarded-for": "198.51.100.1,192.0.2.7",
    "x-forwarded-proto": "https",
  })
  expect(json).not.toHaveProperty("x-test-client-address")
  const own = await service.call("GET", "/headers", { headers: { "CF-Connecting-IP": "192.0.2.7" } })
  expect([own.status, own.text]).toEqual([403, "error code: 1000"])
})

test("a body over the cap is refused, whether or not its length is declared", async () => {
  impose({ bodyBytes: 10 })
  const post = async (body) =>
    (await fetch(`${service.url}/length`, { method: "POST", body, duplex: "half" })).status
  const [fits, over] = ["x".repeat(10), "x".repeat(11)]
  expect([await post(fits), await post(over), await post(new Blob([over]).stream())]).toEqual([200, 413, 413])
})

test("streams and WebSockets pass through", async () => {
  const { readable, writable } = new TextEncoderStream()
  const writer = writable.getWriter()
  writer.write("first")
  const { body } = await fetch(`${service.url}/echo`, { method: "POST", body: readable, duplex: "half" })
  expect((await body.pipeThrough(new TextDecoderStream()).getReader().read()).value).toBe("first")
  await writer.close()

  const socket = new WebSocket(`${service.url.replace("http", "ws")}/socket`)
  await once(socket, "open")
  socket.send(" spoke")
  expect((await once(socket, "message"))[0].data).toBe("127.0.0.1 spoke")
  socket.close()
})

test("D1 caps a value, a row and a batch", async () => {
  const sql = "select length(?)"
  expect(await probe("batch", { sql, bytes: 2_000_000, count: 16 })).toBe(16)
  expect(await probe("batch", { sql, bytes: 2_000_000, count: 17 })).toContain("32MiB")
  expect(await probe("batch", { sql, bytes: 2_000_001 })).toContain("SQLITE_TOOBIG")
  expect(await probe("batch", { sql: "select ?1 a, ?1 b", bytes: 1_000_001 })).toContain("SQLITE_TOOBIG")
})

test("D1 is far away, and loses connections before and after a commit", async () => {
  const sql = "insert into auth_versions values (hex(randomblob(8)), '')"
  for (const [when, rows] of Object.entries({ before: 0, after: 1 })) {
    service.edge.failD1(when)
    expect([await probe("batch", { sql }), await probe("rows")]).toEqual([
      "D1_ERROR: Network connection lost.",
      rows,
    ])
  }
  impose({ d1Ms: 200 })
  expect(await probe("distance")).toBeGreaterThanOrEqual(190)
})

test("KV remembers a miss, and takes one write a second for a key", async () => {
  expect(await probe("kv")).toEqual([null, ["written", "KV PUT failed: 429 Too Many Requests"]])
})

test("the runtime caps PBKDF2, holds the clock and compiles no code", async () => {
  for (const name of ["nodePbkdf2", "webPbkdf2"]) {
    expect([await probe(name, "100000"), await probe(name, "100001")]).toEqual([
      8,
      expect.stringContaining("above 100000"),
    ])
  }
  expect(await probe("clock")).toBe(0)
  expect(await probe("evaluate")).toContain("disallowed")
})

test("a Worker cannot fetch an IP address, or a Worker on its own subdomain", async () => {
  const server = createServer((_, response) => response.end("reached"))
  onTestFinished(() => server.close())
  const url = await listen(server)
  expect(await probe("fetch", url)).toBe("reached")
  impose({ publicHosts: [] })
  expect(await probe("fetch", url)).toBe("error code: 1003")
  expect(service.edge.refusalOf("api.example.workers.dev").error).toBe(1042)
})
