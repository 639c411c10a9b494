import { Hono } from "hono"
import { portcullis, requirePermissions } from "portcullis"
import { adminConsole } from "portcullis/console"

export const auth = portcullis({
  // The first rule that matches a path decides. A path that matches none is denied.
  rules: [
    ["/", "anon"], // anyone
    ["/**", "authc"], // signed-in users
  ],
  roles: { editor: { permissions: ["product:add"] } },
  registrationOpen: true,
  pages: [adminConsole], // the setup link and mailed links open its pages
  loginUrl: "/auth/console/login",
  appRoutes: () => app.routes,
})

export const app: Hono = new Hono()
app.use(auth.chain) // applies the rules to every request
app.route("/", auth.routes) // sign-up, sign-in and administration, under /auth

app.get("/", (c) => c.text("Welcome"))
app.get("/hello", (c) => c.json({ hello: c.var.subject.username }))
app.post("/products", requirePermissions("product:add"), (c) => c.json({ by: c.var.subject.username }, 201))

export default { fetch: app.fetch, scheduled: auth.scheduled }
export { PasswordHasher } from "portcullis/hasher" // hashes passwords, away from your other requests
