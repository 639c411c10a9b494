import { Hono } from "hono"
import { portcullis } from "./index.ts"

const auth = portcullis()

const app = new Hono()
app.use(auth.chain)
app.route("/", auth.routes)
app.onError(auth.onError)
app.notFound(auth.notFound)

export default { fetch: app.fetch, scheduled: auth.scheduled } satisfies ExportedHandler
