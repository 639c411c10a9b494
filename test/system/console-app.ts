// A Hono app with the console as its login page. What it would mail is listed at /outbox.
import { Hono } from "hono"
import { adminConsole } from "../../src/features/admin-console/index.ts"
import { apiDocs } from "../../src/features/api-docs/index.ts"
import { portcullis } from "../../src/index.ts"

const outbox = []

const auth = portcullis({
  pages: [adminConsole, apiDocs],
  appRoutes: () => app.routes,
  loginUrl: "/auth/console/login",
  rules: [
    ["/outbox", "anon"],
    ["/form", "anon"],
    ["/**", "authc"],
  ],
  sendMail: async (mail) => void outbox.push(mail),
})

const app = new Hono()
app.use(auth.chain)
app.route("/", auth.routes)
app.get("/outbox", (c) => c.json(outbox))
app.get("/form", (c) => c.html(c.env.FORM_PAGE))
app.get("/favicon.ico", (c) => c.body(null, 204))
app.get("/reports", (c) => c.text(`Reports for ${c.var.subject.username}`))

export default app
