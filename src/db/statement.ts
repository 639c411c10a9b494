import type { BatchItem } from "drizzle-orm/batch"
import type { DrizzleD1Database } from "drizzle-orm/d1"
import type { RunnableQuery } from "drizzle-orm/runnable-query"

export type Db = DrizzleD1Database

export type Statement = BatchItem<"sqlite">

/** A statement that yields rows of this type. */
export type Rows<Row> = RunnableQuery<Row[], "sqlite">

export type Results<T extends readonly Statement[]> = { -readonly [K in keyof T]: T[K]["_"]["result"] }

/** A statement as SQL. */
export interface AppQuery {
  sql: string
  params: unknown[]
}

export type AppRow = Record<string, unknown>

/** What Drizzle's `batch` needs of a statement. */
export interface Preparable {
  _prepare(): { getQuery(): AppQuery; mapResult(result: D1Result<AppRow>, isFromBatch: true): unknown }
}

/** The SQL of any statement. */
export function queryOf(statement: Statement): AppQuery {
  return (statement as unknown as Preparable)._prepare().getQuery()
}
