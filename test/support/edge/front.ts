// The part of the edge that stands between a client and the Worker.
import { once } from "node:events"
import { Agent, createServer, request as send } from "node:http"
import { connect } from "node:net"
import { pipeline } from "node:stream"

/** A test names its client's address in this header, which the Worker never sees. */
export const ADDRESS_HEADER = "X-Test-Client-Address"

const HEADER_BYTES = 128 * 1024
const REPLACED = [ADDRESS_HEADER.toLowerCase(), "x-forwarded-for", "x-forwarded-proto"]
const HOP_BY_HOP = ["connection", "keep-alive", "transfer-encoding"]

/** Listens on loopback, passes requests on to the Worker at `origin`, and gives `{ url, stop }`. */
export async function startFront(edge, origin, port = 0) {
  const worker = new URL(origin)
  // Idle connections are dropped before workerd drops them, so none is reused just as it closes.
  const agent = new Agent({ keepAlive: true, timeout: 1000 })
  const sockets = new Set()
  const server = createServer({ maxHeaderSize: HEADER_BYTES, requestTimeout: 0, keepAliveTimeout: 0 })
  server.on("connection", (socket) => sockets.add(socket.on("close", () => sockets.delete(socket))))

  server.on("request", (request, response) => {
    const refuse = (status, text) => {
      request.unpipe().resume()
      if (response.headersSent) response.destroy()
      else response.writeHead(status).end(text)
    }
    if ("cf-connecting-ip" in request.headers) return refuse(403, "error code: 1000")
    if (request.headers["content-length"] > edge.bodyBytes) return refuse(413, "Payload Too Large")

    const { method, url: path } = request
    const headers = headersForWorker(edge, request).flat()
    const onward = send(worker, { method, path, headers, agent, maxHeaderSize: HEADER_BYTES })
    onward.on("error", () => response.headersSent || refuse(520, "error code: 520"))
    onward.on("response", (answer) => {
      response.writeHead(answer.statusCode, without(HOP_BY_HOP, answer).flat()).flushHeaders()
      pipeline(answer, response, () => request.unpipe().resume())
    })
    response.on("close", () => (response.writableFinished && onward.writableEnded) || onward.destroy())

    let bytes = 0
    request.on("data", function count(chunk) {
      bytes += chunk.length
      if (bytes <= edge.bodyBytes) return
      request.off("data", count)
      refuse(413, "Payload Too Large")
    })
    request.pipe(onward)
  })

  server.on("upgrade", (request, socket, head) => {
    if ("cf-connecting-ip" in request.headers) {
      return socket.end("HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\nerror code: 1000")
    }
    const onward = connect(Number(worker.port), worker.hostname)
    const lines = headersForWorker(edge, request).map(([name, value]) => `${name}: ${value}\r\n`)
    onward.write(`${request.method} ${request.url} HTTP/1.1\r\n${lines.join("")}\r\n`, "latin1")
    onward.write(head)
    pipeline(socket, onward, socket, () => {})
  })

  // Node's parser refuses some targets that workerd takes, such as raw UTF-8. Those are the Worker's to judge.
  server.on("clientError", ({ code, rawPacket }, socket) => {
    if (code !== "HPE_INVALID_URL") return socket.destroy()
    const onward = connect(Number(worker.port), worker.hostname)
    onward.write(rawPacket)
    pipeline(onward, socket, () => {})
  })

  await once(server.listen(Number(port), "127.0.0.1"), "listening")
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    stop() {
      server.close()
      agent.destroy()
      for (const socket of sockets) socket.destroy()
    },
  }
}

function headersForWorker(edge, request) {
  const address = request.headers[ADDRESS_HEADER.toLowerCase()] ?? edge.address
  return [
    ...without(REPLACED, request),
    ["CF-Connecting-IP", address],
    ["X-Forwarded-For", [request.headers["x-forwarded-for"], address].filter(Boolean).join(",")],
    ["X-Forwarded-Proto", edge.scheme],
  ]
}

/** A message's headers as pairs, in their own order and spelling. */
function without(names, { rawHeaders }) {
  return rawHeaders.flatMap((name, index) =>
    index % 2 === 1 || names.includes(name.toLowerCase()) ? [] : [[name, rawHeaders[index + 1]]],
  )
}
