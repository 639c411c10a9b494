import type { AppStatement } from "../types/hooks.ts"
import type { AppQuery, AppRow, Preparable, Rows, Statement } from "./statement.ts"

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

/** A statement that a hook adds to a batch. Its result is not read. */
export function hookStatement(binding: D1Database, statement: AppStatement): Statement {
  if ("toSQL" in statement) return batchItem(binding, statement.toSQL(), () => null)
  if ("getQuery" in statement) return batchItem(binding, statement.getQuery(), () => null)
  // D1 does not give a prepared statement's SQL back. Drizzle asks `bind` for what to send if there is a parameter.
  const prepared = { bind: () => statement } as unknown as D1PreparedStatement
  return batchItem({ prepare: () => prepared }, { sql: "-- the app's statement", params: [0] }, () => null)
}

/** A batch gives rows as objects, in which two columns of one name would merge. Here SQLite renames the second. */
function asSubquery(sql: string): string {
  return `select * from (${sql.trimEnd().replace(/;$/, "")}\n)`
}

function batchItem(
  binding: Pick<D1Database, "prepare">,
  query: AppQuery,
  mapResult: (result: D1Result<AppRow>) => unknown,
): Statement {
  const prepared = { stmt: binding.prepare(query.sql), getQuery: () => query, mapResult }
  return { _prepare: () => prepared, isFromApp: true } as unknown as Statement
}
