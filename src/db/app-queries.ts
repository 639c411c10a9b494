import type { Rows, Statement } from "./store.ts"

/** A statement that an app's Drizzle has already turned into SQL. */
export interface AppQuery {
  sql: string
  params: unknown[]
}

export type AppRow = Record<string, unknown>

/** What Drizzle's `batch` needs of a statement. */
interface Preparable {
  _prepare(): { getQuery(): AppQuery; mapResult(result: D1Result<AppRow>, isFromBatch: true): unknown }
}

/** The SQL of any statement. */
export function queryOf(statement: Statement): AppQuery {
  return (statement as unknown as Preparable)._prepare().getQuery()
}

/** An app's read. As a subquery it cannot write. */
export function selectAppRows(binding: D1Database, { sql, params }: AppQuery): Rows<AppRow> {
  return batchItem(binding, { sql: asSubquery(sql), params }, ({ results }) => results) as Rows<AppRow>
}

/** An app's statement, made safe for a batch, in which Drizzle cannot bind raw SQL and misreads joins. */
export function appStatement(binding: D1Database, statement: Statement): Statement {
  const prepared = (statement as unknown as Preparable)._prepare()
  const { sql, params } = prepared.getQuery()
  const query = { sql: /^\s*select\b/i.test(sql) ? asSubquery(sql) : sql, params }
  return batchItem(binding, query, (result) => prepared.mapResult(result, true))
}

/** A batch gives rows as objects, in which two columns of one name would merge. Here SQLite renames the second. */
function asSubquery(sql: string): string {
  return `select * from (${sql.trimEnd().replace(/;$/, "")}\n)`
}

function batchItem(
  binding: D1Database,
  query: AppQuery,
  mapResult: (result: D1Result<AppRow>) => unknown,
): Statement {
  const prepared = { stmt: binding.prepare(query.sql), getQuery: () => query, mapResult }
  return { _prepare: () => prepared, isFromApp: true } as unknown as Statement
}
