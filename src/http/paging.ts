import * as z from "zod/mini"
import type { RequestContext } from "../context.ts"
import type { PageQuery, PageStatements } from "../db/fragments.ts"
import type { Results } from "../db/statement.ts"
import { described, line } from "../input/fields.ts"
import { LIMITS } from "../limits.ts"

const MAX_PAGE = 1_000_000

/** Not `z.coerce.number`, since that namespace comes into a bundle whole. */
const upTo = (most: number) =>
  new z.ZodMiniNumber({ type: "number", coerce: true }).check(z.int(), z.gte(1), z.lte(most))

export const pageQuery = () =>
  z.object({
    page: z._default(upTo(MAX_PAGE), 1),
    size: z._default(upTo(LIMITS.pageSize), 20),
    q: described(z.optional(line(LIMITS.searchLength)), "Text to search for"),
  })

export interface Page<Item> {
  items: Item[]
  total: number
  page: number
  size: number
}

export function pageOf<Item extends z.core.$ZodType>(
  item: Item,
): z.ZodMiniType<Page<z.output<Item>>, Page<z.input<Item>>> {
  return z.object({ items: z.array(item), total: z.int(), page: z.int(), size: z.int() })
}

export async function readPage<Row, Item>(
  { store }: RequestContext,
  query: PageQuery,
  statements: PageStatements<Row>,
  show: (row: Row) => Item,
): Promise<Page<Item>> {
  return toPage(query, await store.batch(statements), show)
}

export function toPage<Row, Item>(
  { page, size }: PageQuery,
  [rows, [counted]]: Results<PageStatements<Row>>,
  show: (row: Row) => Item,
): Page<Item> {
  return { items: rows.map((row) => show(row)), total: counted?.total ?? 0, page, size }
}
