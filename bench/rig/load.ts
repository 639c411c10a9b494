// A closed-loop HTTP/1.1 load generator on bare sockets. Node's own clients cost more CPU for a request than the
// Workers under test, which would make every contender look alike.
import { connect } from "node:net"

export interface Probe {
  /** The whole request, from `requestWith`. */
  bytes: Buffer
  /** Called with the answer's status and the `performance.now()` of the request. Throwing stops the load. */
  check(status: number, sentAt: number): void
}

export interface LoadResult {
  requests: number
  seconds: number
  latenciesMs: Float64Array
}

export const CONNECTIONS = 32
const SILENCE_MS = 60_000
const HEAD_END = Buffer.from("\r\n\r\n")
const LAST_CHUNK = Buffer.from("0\r\n\r\n")

let productId = 0

/** A request for the benchmark's route. Each has a path of its own, so nothing gains by remembering the last one. */
export function requestWith(headers: Record<string, string>): Buffer {
  const path = `/products/${productId++}`
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`)
  return Buffer.from(`GET ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\n${lines.join("")}\r\n`, "latin1")
}

/** A request that must be answered with this status. */
export function expecting(status: number, headers: Record<string, string>): Probe {
  return {
    bytes: requestWith(headers),
    check(answered) {
      if (answered !== status) throw new Error(`Expected status ${status}, but got ${answered}.`)
    },
  }
}

export function bearer(token: string): Record<string, string> {
  return { Authorization: `Bearer ${token}` }
}

/** The items in turn, round and round, until the time is up. */
export function* forSeconds<Item>(seconds: number, items: readonly Item[]): Generator<Item> {
  const endAt = performance.now() + seconds * 1000
  for (let turn = 0; performance.now() < endAt; turn++) yield items[turn % items.length] as Item
}

export function* times<Item>(count: number, make: (index: number) => Item): Generator<Item> {
  for (let index = 0; index < count; index++) yield make(index)
}

/** Sends every probe to a loopback port. Each connection has one request out at a time. */
export async function load(
  port: number,
  probes: Iterable<Probe>,
  connections: number = CONNECTIONS,
): Promise<LoadResult> {
  const source = probes[Symbol.iterator]()
  const latenciesMs: number[] = []
  const startedAt = performance.now()
  await Promise.all(Array.from({ length: connections }, () => drive(port, source, latenciesMs)))
  const seconds = (performance.now() - startedAt) / 1000
  return { requests: latenciesMs.length, seconds, latenciesMs: Float64Array.from(latenciesMs) }
}

function drive(port: number, source: Iterator<Probe>, latenciesMs: number[]): Promise<void> {
  const buffer = Buffer.allocUnsafe(64 * 1024)
  let partial: Buffer | undefined
  let probe: Probe | undefined
  let sentAt = 0

  function send(): void {
    probe = source.next().value
    sentAt = performance.now()
    if (probe) socket.write(probe.bytes)
    else socket.destroy()
  }

  function receive(length: number): boolean {
    const chunk = buffer.subarray(0, length)
    const received = partial ? Buffer.concat([partial, chunk]) : chunk
    try {
      const status = statusIfWhole(received)
      partial = status ? undefined : Buffer.from(received)
      if (!status) return true
      latenciesMs.push(performance.now() - sentAt)
      probe?.check(status, sentAt)
      send()
    } catch (error) {
      socket.destroy(error as Error)
    }
    return true
  }

  const socket = connect(
    { host: "127.0.0.1", port, noDelay: true, onread: { buffer, callback: receive } },
    send,
  )
  const watchdog = setInterval(() => {
    if (performance.now() - sentAt > SILENCE_MS) socket.destroy(new Error("The server stopped answering."))
  }, SILENCE_MS)
  return new Promise((resolve, reject) => {
    socket.on("error", reject).on("close", () => {
      clearInterval(watchdog)
      if (probe) reject(new Error("The server closed a connection with a request out."))
      else resolve()
    })
  })
}

function statusIfWhole(response: Buffer): number | undefined {
  const headLength = response.indexOf(HEAD_END)
  if (headLength === -1) return undefined
  const head = response.toString("latin1", 0, headLength)
  const bodyLength = /\r\ncontent-length: (\d+)/i.exec(head)?.[1]
  const isWhole = bodyLength
    ? response.length >= headLength + HEAD_END.length + Number(bodyLength)
    : response.length > headLength + HEAD_END.length &&
      LAST_CHUNK.equals(response.subarray(-LAST_CHUNK.length))
  return isWhole ? Number(head.slice(9, 12)) : undefined
}
