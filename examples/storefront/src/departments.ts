// No guards here: the rule `rest[department]` in app.ts turns each method into a permission.
import { z } from "@hono/zod-openapi"
import { eq, type SQL } from "drizzle-orm"
import { drizzle } from "drizzle-orm/d1"
import { envelope } from "portcullis"
import { departments } from "./db.ts"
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

const fields = z.object({ name: line, location: line })
const department = fields.extend(stored)

const withId = ({ id }: { id: string }): SQL => eq(departments.id, id)

export const departmentRoutes = router()

departmentRoutes.openapi(
  {
    method: "get",
    path: "/",
    summary: "List departments",
    request: { query },
    responses: { 200: answer(pageOf(department)) },
  },
  async (c) => {
    const db = drizzle(c.env.DB)
    const paging = c.req.valid("query")
    const where = contains(departments.name, paging.q)
    const select = db.select().from(departments).where(where).$dynamic()
    return c.json(envelope(await readPage(departments, paging, select, db.$count(departments, where))))
  },
)

departmentRoutes.openapi(
  {
    method: "get",
    path: "/{id}",
    summary: "Read a department",
    request: { params },
    responses: { 200: answer(department) },
  },
  async (c) => {
    const where = withId(c.req.valid("param"))
    return c.json(envelope(found(await drizzle(c.env.DB).select().from(departments).where(where))))
  },
)

departmentRoutes.openapi(
  {
    method: "post",
    path: "/",
    summary: "Add a department",
    request: { body: body(fields) },
    responses: { 201: answer(department) },
  },
  async (c) => {
    const rows = await drizzle(c.env.DB).insert(departments).values(c.req.valid("json")).returning()
    return c.json(envelope(found(rows)), 201)
  },
)

departmentRoutes.openapi(
  {
    method: "patch",
    path: "/{id}",
    summary: "Edit a department",
    request: { params, body: body(someOf(fields)) },
    responses: { 200: answer(department) },
  },
  async (c) => {
    const where = withId(c.req.valid("param"))
    const rows = await drizzle(c.env.DB).update(departments).set(c.req.valid("json")).where(where).returning()
    return c.json(envelope(found(rows)))
  },
)

departmentRoutes.openapi(
  {
    method: "delete",
    path: "/{id}",
    summary: "Delete a department",
    request: { params },
    responses: { 200: answer(z.null()) },
  },
  async (c) => {
    const where = withId(c.req.valid("param"))
    found(await drizzle(c.env.DB).delete(departments).where(where).returning())
    return c.json(envelope(null))
  },
)
