// What the four resources share: validation, paging, and the shapes that OpenAPI describes.
import { OpenAPIHono, z } from "@hono/zod-openapi"
import { desc, type SQL, sql } from "drizzle-orm"
import type { SQLiteColumn, SQLiteSelect } from "drizzle-orm/sqlite-core"
import { invalidFields, PortcullisError } from "portcullis"

export type Env = { Bindings: { DB: D1Database } }
type Json<Schema> = { description: string; content: { "application/json": { schema: Schema } } }
type Envelope<Data extends z.ZodType> = z.ZodObject<{
  success: z.ZodBoolean
  code: z.ZodString
  message: z.ZodString
  data: Data
}>

export function router(): OpenAPIHono<Env> {
  return new OpenAPIHono<Env>({
    defaultHook(result) {
      if (result.success) return
      throw invalidFields(result.error.issues.map(({ path, message }) => ({ path: path.join("."), message })))
    },
  })
}

export const line = z.string().trim().min(1).max(200)
export const stored = { id: z.string(), createdAt: z.iso.datetime() }
export const params = z.object({ id: z.string().max(100) })

export const query = z.object({
  page: z.coerce.number().int().min(1).max(1_000_000).default(1),
  size: z.coerce.number().int().min(1).max(200).default(20),
  q: z.string().max(200).default(""),
})

export function body<Schema extends z.ZodType>(schema: Schema): Json<Schema> & { required: true } {
  return { description: "The fields", required: true, content: { "application/json": { schema } } }
}

export function someOf<Shape extends z.ZodRawShape>(
  schema: z.ZodObject<Shape>,
): z.ZodObject<{ -readonly [Key in keyof Shape]: z.ZodOptional<Shape[Key]> }> {
  return schema.partial().refine((given) => Object.keys(given).length > 0, "give a field to change")
}

export function answer<Data extends z.ZodType>(data: Data): Json<Envelope<Data>> {
  const schema = z.object({ success: z.boolean(), code: z.string(), message: z.string(), data })
  return { description: "Success", content: { "application/json": { schema } } }
}

export interface Page<Item> {
  items: Item[]
  total: number
  page: number
  size: number
}

export function pageOf<Item extends z.ZodType>(item: Item): z.ZodType<Page<z.output<Item>>> {
  return z.object({ items: z.array(item), total: z.int(), page: z.int(), size: z.int() })
}

/** One page of a select, newest first. */
export async function readPage<Select extends SQLiteSelect>(
  table: { id: SQLiteColumn; createdAt: SQLiteColumn },
  { page, size }: z.output<typeof query>,
  select: Select,
  count: PromiseLike<number>,
): Promise<Page<Awaited<Select>[number]>> {
  const rows = select
    .orderBy(desc(table.createdAt), desc(table.id))
    .limit(size)
    .offset((page - 1) * size)
  const [items, total] = await Promise.all([rows, count])
  return { items, total, page, size }
}

/** Not LIKE, whose pattern D1 limits to 50 bytes. */
export function contains(column: SQLiteColumn, text: string): SQL {
  return sql`instr(lower(${column}), lower(${text})) > 0`
}

/** The first row, or a 404. */
export function found<Row>([row]: Row[]): Row {
  if (!row) throw new PortcullisError("not_found")
  return row
}
