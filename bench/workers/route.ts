// The one route that every contender serves, with the one handler.
import type { Context } from "hono"

export const ROUTE = "/products/:id"

export function showProduct(c: Context): Response {
  return c.json({ id: c.req.param("id"), name: "Lantern", priceCents: 1250 })
}
