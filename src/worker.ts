import { env } from "cloudflare:workers"
import { Hono } from "hono"
import { gateway, portcullis } from "./index.ts"
import { readPrefix } from "./prefix.ts"
import { adminConsole } from "./routes/console.ts"
import { apiDocs } from "./routes/docs.ts"
import { rpcEntrypoint } from "./rpc.ts"
import type { Env } from "./settings.ts"

// Read at startup, because the routes are built from it.
const prefix = readPrefix(env as Env)
const auth = portcullis({ prefix, pages: [adminConsole, apiDocs], appRoutes: () => app.routes })
const proxy = gateway()

const app: Hono = new Hono()
// Asked on every request, so that a bad upstream setting stops the whole service, health included.
app.use((c, next) =>
  !proxy.hasUpstream(c.env) && c.req.path === "/" ? Promise.resolve(c.redirect(`${prefix}/console`)) : next(),
)
app.use(auth.chain)
app.route("/", auth.routes)
app.use(proxy)
app.onError(auth.onError)
app.notFound(auth.notFound)

export default { fetch: app.fetch, scheduled: auth.scheduled } satisfies ExportedHandler

export const PortcullisRpc = rpcEntrypoint(auth)
