import { bodyLimit } from "hono/body-limit"
import { portcullis } from "portcullis"
import { adminConsole } from "portcullis/console"
import { apiDocs } from "portcullis/docs"
import { departmentRoutes } from "./departments.ts"
import { router } from "./http.ts"
import { orderRoutes } from "./orders.ts"
import { postRoutes } from "./posts.ts"
import { productRoutes } from "./products.ts"

// A permission that is not named here fails to compile.
declare module "portcullis" {
  interface Register {
    permissions: `${"product" | "order" | "post"}:${"view" | "add" | "edit" | "delete"}`
  }
}

const app = router()

const auth = portcullis({
  rules: [
    ["/", "anon"],
    ["/openapi.json", "anon"],
    { pattern: "/posts/**", methods: ["GET"], chain: "anon" },
    ["/departments/**", "rest[department]"],
    ["/**", "authc"],
  ],
  registrationOpen: true,
  defaultRoles: ["author"],
  pages: [adminConsole, apiDocs],
  appRoutes: () => app.routes,
})

app.use(auth.chain)
app.route("/", auth.routes)
app.use(bodyLimit({ maxSize: 1024 * 1024 }))
app.route("/products", productRoutes)
app.route("/orders", orderRoutes)
app.route("/posts", postRoutes)
app.route("/departments", departmentRoutes)
app.get("/", (c) => c.redirect("/auth/console"))
app.onError(auth.onError)
app.notFound(auth.notFound)

app.openAPIRegistry.registerComponent("securitySchemes", "bearer", { type: "http", scheme: "bearer" })
app.doc31("/openapi.json", {
  openapi: "3.1.0",
  info: { title: "Storefront", version: "1.0.0" },
  security: [{ bearer: [] }],
})

export default { fetch: app.fetch, scheduled: auth.scheduled }
