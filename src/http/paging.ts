import * as z from "zod"
import type { RequestContext } from "../context.ts"
import type { PageQuery, PageStatements } from "../db/fragments.ts"
import { LIMITS } from "../limits.ts"
import { line } from "./fields.ts"

const MAX_PAGE = 1_000_000

export const pageQuery = z.object({
  page: z.coerce.number().int().min(1).max(MAX_PAGE).default(1),
  size: z.coerce.number().int().min(1).max(LIMITS.pageSize).default(20),
  q: line(LIMITS.searchLength).optional().describe("Text to search for"),
})

export interface Page<Item> {
  items: Item[]
  total: number
  page: number
  size: number
}

export function pageOf<Item extends z.ZodType>(
  item: Item,
): z.ZodType<Page<z.output<Item>>, Page<z.input<Item>>> {
  return z.object({ items: z.array(item), total: z.int(), page: z.int(), size: z.int() })
}

export async function readPage<Row, Item>(
  { store }: RequestContext,
  { page, size }: PageQuery,
  statements: PageStatements<Row>,
  show: (row: Row) => Item,
): Promise<Page<Item>> {
  const [rows, [counted]] = await store.batch(statements)
  return { items: rows.map((row) => show(row)), total: counted?.total ?? 0, page, size }
}
