// The baseline: no middleware of any kind, so Hono calls the handler without composing a chain.
import { Hono } from "hono"
import { ROUTE, showProduct } from "./route.ts"

export default new Hono().get(ROUTE, showProduct)
