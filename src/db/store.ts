import { type SQL, sql } from "drizzle-orm"
import type { BatchItem } from "drizzle-orm/batch"
import { type DrizzleD1Database, drizzle } from "drizzle-orm/d1"
import type { RunnableQuery } from "drizzle-orm/runnable-query"
import { PortcullisError, type Refusal, toError } from "../errors.ts"

export type Db = DrizzleD1Database
export type Statement = BatchItem<"sqlite">
/** A statement that yields rows of this type. */
export type Rows<Row> = RunnableQuery<Row[], "sqlite">
export type Results<T extends readonly Statement[]> = { -readonly [K in keyof T]: T[K]["_"]["result"] }

/** Queries are built on `db` and sent only by `batch`: one round trip, all or nothing. */
export interface Store {
  readonly db: Db
  batch<const T extends readonly Statement[]>(statements: T): Promise<Results<T>>
}

const guards = new WeakMap<Statement, { label: string; refusal: Refusal }>()

export function createStore(binding: D1Database): Store {
  const db = drizzle(binding)
  return {
    db,
    async batch<const T extends readonly Statement[]>(statements: T): Promise<Results<T>> {
      try {
        return (await db.batch(statements as unknown as [Statement])) as unknown as Results<T>
      } catch (error) {
        throw explainFailure(error, statements)
      }
    },
  }
}

/**
 * A statement that rolls its whole batch back, and makes it throw `refusal`, unless the condition holds.
 * SQLite can raise an error only from a trigger, so this asks for a malformed JSON path, which the error quotes.
 */
export function guard(db: Db, condition: SQL, refusal: Refusal): Statement {
  const label = `guard-${crypto.randomUUID()}`
  const statement = selectValues(db, {
    passed: sql`json_extract('{}', case when ${condition} then '$' else ${label} end)`.as("passed"),
  })
  guards.set(statement, { label, refusal })
  return statement
}

/** One row of computed values. */
export function selectValues<Fields extends Record<string, SQL.Aliased>>(
  db: Db,
  fields: Fields,
): Rows<{ [K in keyof Fields]: Fields[K]["_"]["type"] }> {
  return db.select(fields as Record<string, SQL.Aliased>).from(sql`(select 1)`) as never
}

function explainFailure(cause: unknown, statements: readonly Statement[]): PortcullisError {
  const text = String(cause)
  for (const statement of statements) {
    const tripped = guards.get(statement)
    if (tripped && text.includes(tripped.label)) return toError(tripped.refusal)
  }
  if (text.includes("constraint failed")) return new PortcullisError("conflict", undefined, { cause })
  if (/no such (table|column): "?auth_/.test(text)) {
    return new PortcullisError("unavailable", "The database is missing migrations.", { cause })
  }
  return new PortcullisError("unavailable", undefined, { cause })
}
