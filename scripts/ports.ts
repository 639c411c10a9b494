import { randomInt } from "node:crypto"
import { once } from "node:events"
import { createServer } from "node:net"

/** Below the ranges from which Linux, macOS and Windows give out ports to whoever asks for port 0. */
const UNASSIGNED = [20_000, 32_768] as const

/** A loopback port for a server that must be told its port before it starts. Nothing takes it by chance meanwhile. */
export async function freePort(): Promise<number> {
  const port = randomInt(...UNASSIGNED)
  const server = createServer().listen(port, "127.0.0.1")
  try {
    await once(server, "listening")
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EADDRINUSE") return freePort()
    throw error
  }
  await once(server.close(), "close")
  return port
}
