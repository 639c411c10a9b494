import type { Rows } from "./store.ts"

/** A statement that an app's Drizzle has already turned into SQL. */
export interface AppQuery {
  sql: string
  params: unknown[]
}

export type AppRow = Record<string, unknown>

/**
 * An app's read, in the shape that Drizzle's `batch` takes.
 * A batch gives rows as objects, in which two columns of one name would merge. As a subquery SQLite renames the
 * second, and also refuses anything that writes.
 */
export function selectAppRows(binding: D1Database, { sql, params }: AppQuery): Rows<AppRow> {
  const wrapped = `select * from (${sql.trimEnd().replace(/;$/, "")}\n)`
  const prepared = {
    stmt: binding.prepare(wrapped),
    getQuery: () => ({ sql: wrapped, params }),
    mapResult: ({ results }: D1Result<AppRow>) => results,
  }
  return { _prepare: () => prepared } as unknown as Rows<AppRow>
}
