// Guards by role, stacked guards, and a cached join.
import { z } from "@hono/zod-openapi"
import { count, eq, getTableColumns } from "drizzle-orm"
import type { Context } from "hono"
import { envelope, invalidFields, requirePermissions, requireRoles } from "portcullis"
import { cache, orders, products } from "./db.ts"
import {
  answer,
  body,
  contains,
  found,
  pageOf,
  params,
  query,
  readPage,
  router,
  someOf,
  stored,
} from "./http.ts"
import { onSale } from "./products.ts"

const fields = z.object({ productId: z.string().max(100), quantity: z.int().min(1).max(1_000_000) })
const order = fields.extend(stored)
const namedOrder = order.extend({ productName: z.string() })

const named = { ...getTableColumns(orders), productName: products.name }
const itsProduct = eq(products.id, orders.productId)
const productStaff = requireRoles(["admin", "productManager"], { any: true })
const orderStaff = requireRoles(["admin", "orderManager"], { any: true })

async function checkProduct(c: Context, id: string): Promise<void> {
  const matches = await cache.read(c, "products", (db) => db.$count(products, onSale(id)))
  if (matches === 0) throw invalidFields([{ path: "productId", message: "there is no such product" }])
}

export const orderRoutes = router()

orderRoutes.openapi(
  {
    method: "get",
    path: "/",
    summary: "List orders",
    middleware: [requirePermissions("order:view"), productStaff] as const,
    request: { query },
    responses: { 200: answer(pageOf(namedOrder)) },
  },
  async (c) => {
    const paging = c.req.valid("query")
    const where = contains(products.name, paging.q)
    const page = await cache.read(c, "orders", (db) => {
      const select = db.select(named).from(orders).innerJoin(products, itsProduct).where(where)
      const counted = db.select({ total: count() }).from(orders).innerJoin(products, itsProduct).where(where)
      return readPage(
        orders,
        paging,
        select.$dynamic(),
        counted.then((rows) => found(rows).total),
      )
    })
    return c.json(envelope(page))
  },
)

orderRoutes.openapi(
  {
    method: "get",
    path: "/{id}",
    summary: "Read an order",
    middleware: [requirePermissions("order:view"), productStaff] as const,
    request: { params },
    responses: { 200: answer(namedOrder) },
  },
  async (c) => {
    const { id } = c.req.valid("param")
    const rows = await cache.read(c, "orders", (db) =>
      db.select(named).from(orders).innerJoin(products, itsProduct).where(eq(orders.id, id)),
    )
    return c.json(envelope(found(rows)))
  },
)

orderRoutes.openapi(
  {
    method: "post",
    path: "/",
    summary: "Add an order",
    middleware: [requirePermissions("order:add")] as const,
    request: { body: body(fields) },
    responses: { 201: answer(order) },
  },
  async (c) => {
    const given = c.req.valid("json")
    await checkProduct(c, given.productId)
    const [rows] = await cache.write(c, ["orders"], (db) => [db.insert(orders).values(given).returning()])
    return c.json(envelope(found(rows)), 201)
  },
)

orderRoutes.openapi(
  {
    method: "patch",
    path: "/{id}",
    summary: "Edit an order",
    middleware: [productStaff] as const,
    request: { params, body: body(someOf(fields)) },
    responses: { 200: answer(order) },
  },
  async (c) => {
    const { id } = c.req.valid("param")
    const changes = c.req.valid("json")
    if (changes.productId !== undefined) await checkProduct(c, changes.productId)
    const [rows] = await cache.write(c, ["orders"], (db) => [
      db.update(orders).set(changes).where(eq(orders.id, id)).returning(),
    ])
    return c.json(envelope(found(rows)))
  },
)

orderRoutes.openapi(
  {
    method: "delete",
    path: "/{id}",
    summary: "Delete an order",
    middleware: [orderStaff] as const,
    request: { params },
    responses: { 200: answer(z.null()) },
  },
  async (c) => {
    const { id } = c.req.valid("param")
    const [rows] = await cache.write(c, ["orders"], (db) => [
      db.delete(orders).where(eq(orders.id, id)).returning(),
    ])
    found(rows)
    return c.json(envelope(null))
  },
)
