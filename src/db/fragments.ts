import { getTableColumns, type SQL, type SQLWrapper, sql } from "drizzle-orm"
import type { SQLiteInsertBase, SQLiteTable } from "drizzle-orm/sqlite-core"
import { foldName } from "../names.ts"
import type { Db, Rows } from "./statement.ts"

export interface PageQuery {
  page: number
  size: number
  q?: string
}

/** The two statements behind a page: its rows, and how many there are in all. */
export type PageStatements<Row> = readonly [Rows<Row>, Rows<{ total: number }>]

export function offsetOf({ page, size }: PageQuery): number {
  return (page - 1) * size
}

/** `column IN (…)` with one parameter, since D1 takes at most 100. */
export function among(column: SQLWrapper, values: readonly (string | number)[]): SQL {
  return sql`${column} in (select value from json_each(${JSON.stringify(values)}))`
}

export type Insertion<Table extends SQLiteTable> = SQLiteInsertBase<Table, "async", D1Result>

/** Inserts any number of rows with one parameter, if the condition holds. */
export function insertMany<Table extends SQLiteTable>(
  db: Db,
  table: Table,
  rows: readonly Table["$inferInsert"][],
  condition: SQL = sql`true`,
): Insertion<Table> {
  const columns = Object.entries(getTableColumns(table))
  const cells = rows.map((row: Record<string, unknown>) =>
    columns.map(([name, column]) => (row[name] == null ? null : column.mapToDriverValue(row[name]))),
  )
  const picks = sql.raw(columns.map((_, position) => `value ->> ${position}`).join(", "))
  return db
    .insert(table)
    .select(sql`select ${picks} from json_each(${JSON.stringify(cells)}) where ${condition}`)
}

/** Splits rows so that no parameter of `insertMany` nears D1's limit of 2,000,000 bytes, even at 3 a character. */
export function inChunks<Row>(rows: readonly Row[]): Row[][] {
  const chunks: Row[][] = []
  let room = 0
  for (const row of rows) {
    if (room <= 0) {
      chunks.push([])
      room = 500_000
    }
    chunks.at(-1)?.push(row)
    room -= JSON.stringify(row).length
  }
  return chunks
}

/** A one-column subquery as a sorted array. */
export function listOf(name: string, query: SQL): SQL.Aliased<string[]> {
  return sql`(with items(item) as (${query}) select json_group_array(item) from items)`
    .mapWith((json: string): string[] => JSON.parse(json).sort())
    .as(name)
}

export function isTrue(name: string, condition: SQL): SQL.Aliased<boolean> {
  return sql`${condition}`.mapWith(Boolean).as(name)
}

export function countOf(name: string, table: SQLiteTable, condition: SQL = sql`true`): SQL.Aliased<number> {
  return sql<number>`(select count(*) from ${table} where ${condition})`.as(name)
}

export function anyRow(table: SQLiteTable, condition: SQL | undefined): SQL {
  return sql`exists (select 1 from ${table} where ${condition ?? sql`true`})`
}

/** Substring search with `instr`: D1 refuses LIKE patterns over 50 bytes, and `%` stays text. */
export function mentions(q: string | undefined, ...columns: SQLWrapper[]): SQL | undefined {
  if (!q) return undefined
  const tests = columns.map(
    (column) => sql`instr(lower(${column}), ${foldName(q)}) or instr(${column}, ${q})`,
  )
  return sql`(${sql.join(tests, sql` or `)})`
}
