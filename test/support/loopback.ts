import { once } from "node:events"
import { createServer } from "node:net"

/** Starts a Node server on a free loopback port and gives its origin. */
export async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening")
  return `http://127.0.0.1:${server.address().port}`
}

export async function freePort() {
  const server = createServer()
  const { port } = new URL(await listen(server))
  await once(server.close(), "close")
  return port
}
