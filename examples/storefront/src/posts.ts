// Ownership: an author's `ownPermissions` count only when a check names them as the owner.
import { z } from "@hono/zod-openapi"
import { and, eq, getTableColumns, isNull, or, type SQL } from "drizzle-orm"
import { drizzle } from "drizzle-orm/d1"
import type { Context } from "hono"
import { envelope, requirePermissions } from "portcullis"
import { posts } from "./db.ts"
import {
  answer,
  body,
  contains,
  type Env,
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

const fields = z.object({
  title: line,
  description: z.string().max(1000).nullish(),
  content: z.string().min(1).max(100_000),
  published: z.boolean().optional(),
})
const post = fields.extend({ ...stored, authorId: z.string() })

const { deletedAt, ...shown } = getTableColumns(posts)

/** Published posts, and the drafts that the caller may see. To anyone else a draft does not exist. */
function visibleTo({ var: { subject } }: Context): SQL | undefined {
  if (subject.can("post:view")) return isNull(deletedAt)
  const seesOwn = subject.user && subject.can("post:view", { owner: subject.id })
  return and(
    isNull(deletedAt),
    or(eq(posts.published, true), seesOwn ? eq(posts.authorId, subject.id) : undefined),
  )
}

function thisPost(c: Context): SQL | undefined {
  return and(eq(posts.id, c.req.param("id") ?? ""), visibleTo(c))
}

async function owner(c: Context<Env>): Promise<string> {
  return found(await drizzle(c.env.DB).select({ id: posts.authorId }).from(posts).where(thisPost(c))).id
}

export const postRoutes = router()

postRoutes.openapi(
  {
    method: "get",
    path: "/",
    summary: "List posts",
    request: { query },
    responses: { 200: answer(pageOf(post)) },
  },
  async (c) => {
    const db = drizzle(c.env.DB)
    const paging = c.req.valid("query")
    const where = and(visibleTo(c), contains(posts.title, paging.q))
    const select = db.select(shown).from(posts).where(where).$dynamic()
    return c.json(envelope(await readPage(posts, paging, select, db.$count(posts, where))))
  },
)

postRoutes.openapi(
  {
    method: "get",
    path: "/{id}",
    summary: "Read a post",
    request: { params },
    responses: { 200: answer(post) },
  },
  async (c) => {
    const rows = await drizzle(c.env.DB).select(shown).from(posts).where(thisPost(c))
    return c.json(envelope(found(rows)))
  },
)

postRoutes.openapi(
  {
    method: "post",
    path: "/",
    summary: "Add a post",
    middleware: [requirePermissions("post:add")] as const,
    request: { body: body(fields) },
    responses: { 201: answer(post) },
  },
  async (c) => {
    const values = { ...c.req.valid("json"), authorId: c.var.subject.id }
    const rows = await drizzle(c.env.DB).insert(posts).values(values).returning(shown)
    return c.json(envelope(found(rows)), 201)
  },
)

postRoutes.openapi(
  {
    method: "patch",
    path: "/{id}",
    summary: "Edit a post",
    middleware: [requirePermissions("post:edit", { owner })] as const,
    request: { params, body: body(someOf(fields)) },
    responses: { 200: answer(post) },
  },
  async (c) => {
    const db = drizzle(c.env.DB)
    const rows = await db.update(posts).set(c.req.valid("json")).where(thisPost(c)).returning(shown)
    return c.json(envelope(found(rows)))
  },
)

postRoutes.openapi(
  {
    method: "delete",
    path: "/{id}",
    summary: "Delete a post",
    middleware: [requirePermissions("post:delete", { owner })] as const,
    request: { params },
    responses: { 200: answer(z.null()) },
  },
  async (c) => {
    const db = drizzle(c.env.DB)
    found(await db.update(posts).set({ deletedAt: new Date() }).where(thisPost(c)).returning(shown))
    return c.json(envelope(null))
  },
)
