// A URL parser resolves dot segments and backslashes, so these requests are written straight to the socket.
import { connect } from "node:net"
import { text } from "node:stream/consumers"
import { afterAll, beforeAll, expect, test } from "vitest"
import { startService } from "../support/service.ts"

const source = `
  import { Hono } from "hono"
  import { portcullis } from "./src/index.ts"
  const auth = portcullis({ rules: [["/admin/**", "noAccess"], ["/**", "anon"]] })
  export default new Hono()
    .use(auth.chain)
    .route("/", auth.routes)
    .all("*", (c) => c.text("", 200, { "x-reached": encodeURI(c.req.path) }))
`

let service
beforeAll(async () => {
  service = await startService({ entry: { source } })
})
afterAll(() => service.stop())

async function send(target) {
  const { hostname, port, host } = new URL(service.url)
  const socket = connect(Number(port), hostname)
  socket.write(`GET ${target} HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n\r\n`)
  const answer = await text(socket)
  return { status: Number(answer.split(" ")[1]), reached: /^x-reached: (.*)\r$/im.exec(answer)?.[1] }
}

test.for([
  ["/pub/a", "/pub/a"],
  ["/pub/a?b=/../admin;c", "/pub/a"],
  ["/files/报告.pdf", "/files/%E6%8A%A5%E5%91%8A.pdf"],
  ["/files/%E6%8A%A5%E5%91%8A.pdf", "/files/%E6%8A%A5%E5%91%8A.pdf"],
])("%s reaches the handler as %s", async ([target, reached]) => {
  expect(await send(target)).toEqual({ status: 200, reached })
})

test.for([
  "/admin",
  "//admin//users",
  "/ADMIN/users/",
  "/%61dmin/users",
  "/./admin/users",
  "/pub/../admin/users",
  "/../../admin/users",
  "/pub/%2e%2e/admin/users",
  "/pub/.%2E/admin/users",
  "/pub\\..\\admin\\users",
  "/admin\\users",
  "/admin#/../pub",
  "/admin#x",
  "/ad\tmin/users",
  "/pub/../auth/admin/users",
  "http://app.example/admin/users",
])("%j is refused, or resolved and then meets its rule", async (target) => {
  expect(await send(target)).toEqual({ status: expect.toBeOneOf([400, 401]), reached: undefined })
})

test.for([
  "/admin;x/users",
  "/pub/..;/admin/users",
  "/admin%2fusers",
  "/admin%5cusers",
  "/pub/%252e%252e/admin/users",
  "/admin%00/users",
  "/admin\u0001/users",
  "/pub/%ff",
])("%j gets 400", async (target) => {
  expect(await send(target)).toEqual({ status: 400, reached: undefined })
})
