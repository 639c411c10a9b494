// An ordinary Express app, which knows of Portcullis only the header that names the user.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { createServer } from "node:http"
import { tmpdir } from "node:os"
import { join } from "node:path"
import express from "express"
import { WebSocketServer } from "ws"
import { listen } from "../support/loopback.ts"

/** Streams and sockets are ended after this long, so that the page must get new ones past the rules. */
const CONNECTION_MS = 12_000

const PAGE = `<!doctype html><title>Orders</title><link rel="icon" href="data:,"><script src="/static/app.js" defer></script>
<h1>Orders</h1><form method="post" action="/notes"><label>Note <input name="note"></label><button>Save</button></form>`

const SCRIPT = `
  const seen = (window.seen = { polls: 0, events: 0, echoes: 0, failures: [] })
  setInterval(async () => {
    const { ok, status } = await fetch("/poll", { headers: { Authorization: "Bearer the-apps-own" } })
    ok ? seen.polls++ : seen.failures.push("poll " + status)
  }, 500)

  const stream = new EventSource("/events")
  stream.onmessage = () => seen.events++
  stream.onerror = () => stream.readyState === EventSource.CLOSED && seen.failures.push("stream")

  function connect() {
    const socket = new WebSocket("ws://" + location.host + "/socket")
    socket.onerror = () => seen.failures.push("socket")
    socket.onopen = () => {
      socket.send("hello")
      socket.onclose = connect
    }
    socket.onmessage = () => {
      seen.echoes++
      setTimeout(() => socket.send("again"), 500)
    }
  }
  connect()
`

/** Gives `{ url, answered, stop }`. `answered` lists `{ user, path, status }` for each request. */
export async function startExpressApp() {
  const files = mkdtempSync(join(tmpdir(), "portcullis-express-"))
  writeFileSync(join(files, "app.js"), SCRIPT)
  const answered = []
  const app = express()
  app.use((request, response, next) => {
    const { path } = request
    response.on("finish", () =>
      answered.push({ user: request.get("x-portcullis-username"), path, status: response.statusCode }),
    )
    next()
  })
  app.use("/static", express.static(files))
  app.get("/app", (_, response) => response.send(PAGE))
  app.get("/poll", (request, response) =>
    response.sendStatus(request.get("authorization") === "Bearer the-apps-own" ? 200 : 400),
  )
  app.post("/notes", express.urlencoded(), (request, response) =>
    response.cookie("note", request.body.note).redirect(303, "/saved"),
  )
  app.get("/saved", (request, response) =>
    response.type("text").send(`${request.get("x-portcullis-username")} has ${request.get("cookie")}`),
  )
  app.get("/events", (_, response) => {
    response.writeHead(200, { "Content-Type": "text/event-stream" }).write("retry: 100\n\n")
    const ticks = setInterval(() => response.writableEnded || response.write("data: tick\n\n"), 500)
    setTimeout(() => response.end(), CONNECTION_MS).unref()
    response.on("close", () => clearInterval(ticks))
  })

  const server = createServer(app)
  new WebSocketServer({ server }).on("connection", (socket) => {
    socket.on("message", (data) => socket.send(String(data)))
    setTimeout(() => socket.close(1000), CONNECTION_MS).unref()
  })
  return {
    url: await listen(server),
    answered,
    stop() {
      server.closeAllConnections()
      server.close()
      rmSync(files, { recursive: true })
    },
  }
}
