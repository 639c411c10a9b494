import { env } from "cloudflare:workers"
import { Hono } from "hono"
import { adminConsole } from "./features/admin-console/index.ts"
import { apiDocs } from "./features/api-docs/index.ts"
import { gateway, portcullis } from "./index.ts"
import { rpcEntrypoint } from "./rpc.ts"
import type { Env } from "./settings/group.ts"
import { readPrefix } from "./settings/prefix.ts"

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

export { PasswordHasher } from "./hasher.ts"
