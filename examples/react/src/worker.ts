import { Hono } from "hono"
import { portcullis, requirePermissions } from "portcullis"
import { adminConsole } from "portcullis/console"

const auth = portcullis({
  rules: [["/api/**", "authc, verified"]],
  roles: { editor: { permissions: ["product:add"] } },
  registrationOpen: true,
  pages: [adminConsole],
  appRoutes: () => app.routes,
})

const app: Hono = new Hono()
app.use(auth.chain)
app.route("/", auth.routes)
app.post("/api/products", requirePermissions("product:add"), (c) =>
  c.json({ by: c.var.subject.username }, 201),
)

export default { fetch: app.fetch, scheduled: auth.scheduled }
