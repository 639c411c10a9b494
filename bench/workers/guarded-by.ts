import { Hono } from "hono"
import { type Portcullis, type PortcullisOptions, requirePermissions } from "../../src/core.ts"
import { ROUTE, showProduct } from "./route.ts"

export const RULES: PortcullisOptions["rules"] = [
  ["/public/**", "anon"],
  ["/**", "authc"],
]

/** The README's app: the chain, Portcullis's own routes, and a guard on the route. */
export function appGuardedBy(auth: Portcullis): Hono {
  const app = new Hono()
  app.use(auth.chain)
  app.route("/", auth.routes)
  app.get(ROUTE, requirePermissions("product:view"), showProduct)
  return app
}
