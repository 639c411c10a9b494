import { Hono } from "hono"
import { type Portcullis, type PortcullisOptions, portcullis, requirePermissions } from "../../src/index.ts"
import { ROUTE, showProduct } from "./route.ts"

/** The README's app: the chain with two rules, Portcullis's own routes, and a guard on the route. */
export function guardedApp(options: PortcullisOptions = {}): { app: Hono; auth: Portcullis } {
  const auth = portcullis({
    rules: [
      ["/public/**", "anon"],
      ["/**", "authc"],
    ],
    ...options,
  })
  const app = new Hono()
  app.use(auth.chain)
  app.route("/", auth.routes)
  app.get(ROUTE, requirePermissions("product:view"), showProduct)
  return { app, auth }
}
