// One permission for each action, and reads through the query cache.
import { z } from "@hono/zod-openapi"
import { and, eq, getTableColumns, isNull, type SQL } from "drizzle-orm"
import { envelope, requirePermissions } from "portcullis"
import { cache, products } from "./db.ts"
import {
  answer,
  body,
  contains,
  found,
  line,
  pageOf,
  params,
  query,
  readPage,
  router,
  someOf,
  stored,
} from "./http.ts"

const fields = z.object({ name: line, priceCents: z.int().min(0).max(1_000_000_000) })
const product = fields.extend(stored)

const { deletedAt, ...shown } = getTableColumns(products)
export const onSale = (id: string): SQL | undefined => and(eq(products.id, id), isNull(deletedAt))

export const productRoutes = router()

productRoutes.openapi(
  {
    method: "get",
    path: "/",
    summary: "List products",
    middleware: [requirePermissions("product:view")] as const,
    request: { query },
    responses: { 200: answer(pageOf(product)) },
  },
  async (c) => {
    const paging = c.req.valid("query")
    const where = and(isNull(deletedAt), contains(products.name, paging.q))
    const page = await cache.read(c, "products", (db) =>
      readPage(
        products,
        paging,
        db.select(shown).from(products).where(where).$dynamic(),
        db.$count(products, where),
      ),
    )
    return c.json(envelope(page))
  },
)

productRoutes.openapi(
  {
    method: "get",
    path: "/{id}",
    summary: "Read a product",
    middleware: [requirePermissions("product:view")] as const,
    request: { params },
    responses: { 200: answer(product) },
  },
  async (c) => {
    const { id } = c.req.valid("param")
    const rows = await cache.read(c, "products", (db) => db.select(shown).from(products).where(onSale(id)))
    return c.json(envelope(found(rows)))
  },
)

productRoutes.openapi(
  {
    method: "post",
    path: "/",
    summary: "Add a product",
    middleware: [requirePermissions("product:add")] as const,
    request: { body: body(fields) },
    responses: { 201: answer(product) },
  },
  async (c) => {
    const [rows] = await cache.write(c, ["products"], (db) => [
      db.insert(products).values(c.req.valid("json")).returning(shown),
    ])
    return c.json(envelope(found(rows)), 201)
  },
)

productRoutes.openapi(
  {
    method: "patch",
    path: "/{id}",
    summary: "Edit a product",
    middleware: [requirePermissions("product:edit")] as const,
    request: { params, body: body(someOf(fields)) },
    responses: { 200: answer(product) },
  },
  async (c) => {
    const { id } = c.req.valid("param")
    const [rows] = await cache.write(c, ["products"], (db) => [
      db.update(products).set(c.req.valid("json")).where(onSale(id)).returning(shown),
    ])
    return c.json(envelope(found(rows)))
  },
)

productRoutes.openapi(
  {
    method: "delete",
    path: "/{id}",
    summary: "Delete a product",
    middleware: [requirePermissions("product:delete")] as const,
    request: { params },
    responses: { 200: answer(z.null()) },
  },
  async (c) => {
    const { id } = c.req.valid("param")
    const [rows] = await cache.write(c, ["products"], (db) => [
      db.update(products).set({ deletedAt: new Date() }).where(onSale(id)).returning(shown),
    ])
    found(rows)
    return c.json(envelope(null))
  },
)
