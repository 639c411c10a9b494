import { once } from "node:events"
import { connect, createServer } from "node:net"

export { freePort } from "../../scripts/ports.ts"

/** Starts a Node server on a free loopback port and gives its origin. */
export async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening")
  return `http://127.0.0.1:${server.address().port}`
}

/** An origin that refuses connections. Its port is the near end of an open one, so no server can take it. */
export async function deadOrigin() {
  const server = createServer()
  await listen(server)
  const socket = connect(server.address().port, "127.0.0.1")
  await once(socket, "connect")
  return {
    url: `http://127.0.0.1:${socket.localPort}`,
    release() {
      socket.destroy()
      server.close()
    },
  }
}
