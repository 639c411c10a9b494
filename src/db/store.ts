import { type SQL, sql } from "drizzle-orm"
import { DrizzleD1Database, SQLiteD1Session } from "drizzle-orm/d1"
import { SQLiteAsyncDialect } from "drizzle-orm/sqlite-core"
import { PortcullisError, type Refusal } from "../errors.ts"
import { pause, withinMs } from "../within.ts"
import { explainFailure, type FailedBatch } from "./failures.ts"
import { changes } from "./schema.ts"
import type { Db, Results, Rows, Statement } from "./statement.ts"
import { queryOf } from "./statement.ts"

/** Queries are built on `db` and sent only by `batch`: one round trip, all or nothing. */
export interface Store {
  readonly db: Db
  batch<const T extends readonly Statement[]>(statements: T, options?: Retrying): Promise<Results<T>>
}

/** After a lost connection, a batch that only reads is sent again. One that writes may have committed. */
interface Retrying {
  /** Running it twice does no harm. */
  isRepeatable?: boolean
  /** Goes ahead of the batch when it is sent again. */
  retryGuard?: Statement
}

/**
 * The wait for D1. After that the request gets 503.
 * @limit Storage and memory
 */
export const DEADLINE_MS = 10_000
/**
 * The wait for D1 in imports, exports and your own queries. D1 itself gives up on a batch after 30 seconds.
 * @limit Storage and memory
 */
export const LONG_DEADLINE_MS = 35_000
const FIRST_PAUSE_MS = 50

const guards = new WeakMap<Statement, { label: string; condition: SQL; refusal: Refusal }>()

export function createStore(binding: D1Database): Store {
  // As `drizzle(binding)`, without the logger and the reader of relations that it adds to a bundle.
  const dialect = new SQLiteAsyncDialect()
  const db: Db = new DrizzleD1Database(
    "async",
    dialect,
    new SQLiteD1Session(binding, dialect, undefined),
    undefined,
  )
  return {
    db,
    async batch<const T extends readonly Statement[]>(
      statements: T,
      { isRepeatable = false, retryGuard }: Retrying = {},
    ): Promise<Results<T>> {
      const again = retryGuard ? [retryGuard, ...statements] : statements
      for (let retried = 0; ; retried++) {
        try {
          if (retried === 0) return await send(db, statements)
          return (await send(db, again)).slice(-statements.length) as unknown as Results<T>
        } catch (cause) {
          if (cause instanceof PortcullisError) throw cause
          const failed = describeFailed(db, again, cause, isRepeatable)
          const { error, retries } = await explainFailure(failed)
          if (retried >= retries || !failed.isRepeatable) throw error
          // Random, so that the requests which one reset failed do not all come back together.
          await pause(FIRST_PAUSE_MS * 4 ** retried * (1 + Math.random()))
        }
      }
    },
  }
}

/** Gives the statement's batch the long deadline, as an app's own statements have. */
export function mayTakeLong<T extends Statement>(statement: T): T {
  return Object.assign(statement, { mayTakeLong: true })
}

async function send<const T extends readonly Statement[]>(db: Db, statements: T): Promise<Results<T>> {
  const ms = statements.some((statement) => "mayTakeLong" in statement || "isFromApp" in statement)
    ? LONG_DEADLINE_MS
    : DEADLINE_MS
  const results = await withinMs(ms, db.batch(statements as unknown as [Statement]))
  if (results) return results as unknown as Results<T>
  throw new PortcullisError("unavailable", undefined, { cause: new Error(`D1 did not answer in ${ms} ms.`) })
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
  guards.set(statement, { label, condition, refusal })
  return statement
}

/** One row of computed values. */
export function selectValues<Fields extends Record<string, SQL.Aliased>>(
  db: Db,
  fields: Fields,
): Rows<{ [K in keyof Fields]: Fields[K]["_"]["type"] }> {
  return db.select(fields as Record<string, SQL.Aliased>).from(sql`(select 1)`) as never
}

/** Whether a statement only reads, and means as much on its own as in its batch. An app's may not. */
export function isPlainRead(statement: Statement): boolean {
  return isSelect(statement) && !guards.has(statement) && !("isFromApp" in statement)
}

function isSelect(statement: Statement): boolean {
  return /^select\b/i.test(queryOf(statement).sql)
}

function describeFailed(
  db: Db,
  statements: readonly Statement[],
  cause: unknown,
  isRepeatable: boolean,
): FailedBatch {
  const firstWrite = statements.findIndex((statement) => !isSelect(statement))
  const found = statements.flatMap((statement, position) => {
    const known = guards.get(statement)
    return known ? [{ ...known, followsWrite: firstWrite !== -1 && position > firstWrite }] : []
  })
  const failOnPurpose = (first: readonly Statement[]): Promise<unknown> =>
    send(db, [...first, guard(db, sql`false`, { code: "conflict" })]).catch((error: unknown) => error)
  return {
    cause,
    statements,
    guards: found,
    isRepeatable: isRepeatable || firstWrite === -1,
    async askGuards() {
      const questions = found.map(({ condition }) =>
        selectValues(db, { holds: sql`iif(${condition}, 1, 0)`.as("holds") }),
      )
      return (await send(db, questions)).map(([row]) => row?.holds === 1)
    },
    // The id of the last row inserted is all that outlives a rollback, so a failing guard first inserts a row with a
    // telling id. Another request's insert may replace it before it is read, but cannot be taken for it.
    async rehearse() {
      const base = -Math.floor(2 ** 40 * (1 + Math.random()))
      let next = base
      const marked = statements.flatMap((statement) => {
        const condition = guards.get(statement)?.condition
        if (!condition) return [statement]
        const mark = sql`select ${next++}, '', '', 0 where iif(${condition}, 0, 1)`
        return [db.insert(changes).select(mark), statement]
      })
      await failOnPurpose(marked)
      const [[last]] = await send(db, [selectValues(db, { id: sql<number>`last_insert_rowid()`.as("id") })])
      return last && last.id >= base && last.id < next ? last.id - base : undefined
    },
    sampleGuardError: () => failOnPurpose([]),
  }
}
