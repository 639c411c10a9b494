// What any guard shaped like Portcullis's pays before it decides anything: two middlewares and four headers.
import { Hono, type MiddlewareHandler } from "hono"
import { ROUTE, showProduct } from "./route.ts"

const chain: MiddlewareHandler = async (c, next) => {
  const requestId = c.req.raw.headers.get("x-request-id") ?? crypto.randomUUID()
  if (!c.req.raw.headers.get("authorization")) return c.body(null, 401)
  await next()
  const { headers } = c.res
  headers.set("X-Request-Id", requestId)
  if (!headers.has("Cache-Control")) headers.set("Cache-Control", "no-store")
}

export default new Hono().use(chain).get(ROUTE, (_, next) => next(), showProduct)
