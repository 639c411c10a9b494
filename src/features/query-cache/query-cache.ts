import { type DrizzleD1Database, drizzle } from "drizzle-orm/d1"
import type { DrizzleConfig } from "drizzle-orm/utils"
import type { Context } from "hono"
import { misconfigured, type RequestContext, type Results, type Statement } from "../../kit/index.ts"
import { requestOf } from "../../kit/requests.ts"
import { QUERY_LIMITS } from "./limits.ts"
import { cachedRows, type QueryPolicy, queryMemoryOf, writeThrough } from "./results.ts"

type Schema = Record<string, unknown>

export interface QueryCacheOptions<Name extends string, Tables extends Schema> {
  /** `linked` names the other namespaces whose tables a namespace's reads join. A write to those clears it too. */
  namespaces: Record<Name, { linked?: readonly NoInfer<Name>[] }>
  /** How long a result is kept at most, which bounds the effect of writes that go round the cache. Default 300. */
  ttlSeconds?: number
  /** Larger results are returned but not kept. Default 256 KiB. */
  maxBytes?: number
  /** Passed to Drizzle: `schema` for relational queries, `casing`, `logger`. */
  drizzle?: Omit<DrizzleConfig<Tables>, "cache">
}

export interface QueryCache<Name extends string, Tables extends Schema> {
  /** Runs any Drizzle reads on `db`, each from the cache if it is there. */
  read<Result>(
    c: Context,
    namespace: Name,
    reads: (db: DrizzleD1Database<Tables>) => Result,
  ): Promise<Awaited<Result>>
  /** Runs the statements and clears the namespaces in one D1 batch, and gives each statement's result. */
  write<const T extends readonly Statement[]>(
    c: Context,
    namespaces: readonly Name[],
    statements: (db: DrizzleD1Database<Tables>) => T,
  ): Promise<Results<T>>
  /** This isolate's counts. */
  stats(c: Context): { hits: number; misses: number }
}

/**
 * Caches an app's Drizzle reads in memory and KV. A write shows at once in its own isolate, and everywhere within
 * the revocation bound. Use it behind `auth.chain`.
 *
 * @example
 * const cache = queryCache({ namespaces: { products: {}, orders: { linked: ["products"] } } })
 * const rows = await cache.read(c, "products", (db) => db.select().from(products))
 * await cache.write(c, ["products"], (db) => [db.delete(products).where(eq(products.id, id))])
 */
export function queryCache<Name extends string, Tables extends Schema = Record<string, never>>(
  options: QueryCacheOptions<Name, Tables>,
): QueryCache<Name, Tables> {
  const policies = policiesOf(options)
  const policyFor = (namespace: string): QueryPolicy => {
    const policy = policies.get(namespace)
    if (!policy) throw misconfigured("namespaces", `there is no namespace "${namespace}"`)
    return policy
  }

  return {
    async read(c, namespace, reads): Promise<Awaited<ReturnType<typeof reads>>> {
      const db = drizzle(cachingBinding(requestOf(c).ctx, policyFor(namespace)), options.drizzle)
      try {
        return await reads(db)
      } catch (error) {
        // Drizzle's wrapper hides a 503, and quotes the bound values.
        throw error instanceof Error && "params" in error ? error.cause : error
      }
    },
    async write(c, namespaces, statements) {
      if (namespaces.length === 0) throw misconfigured("namespaces", "a write must name those it touches")
      namespaces.forEach(policyFor)
      const { ctx } = requestOf(c)
      return writeThrough(ctx, namespaces, statements(drizzle(ctx.instance.database, options.drizzle)))
    },
    stats: (c) => ({ ...queryMemoryOf(requestOf(c).ctx).counts }),
  }
}

function policiesOf(options: Omit<QueryCacheOptions<string, Schema>, "drizzle">): Map<string, QueryPolicy> {
  const { ttlSeconds = 300, maxBytes = 256 * 1024 } = options
  const check = (name: string, value: number, max: number): void => {
    if (!(value >= 1 && value <= max)) throw misconfigured(name, `must be from 1 to ${max}`)
  }
  const namespaces = new Map(Object.entries(options.namespaces))
  check("ttlSeconds", ttlSeconds, QUERY_LIMITS.queryTtlSeconds)
  check("maxBytes", maxBytes, QUERY_LIMITS.queryResultBytes)
  check("namespaces (their number)", namespaces.size, QUERY_LIMITS.queryNamespaces)

  const policies = new Map<string, QueryPolicy>()
  for (const name of namespaces.keys()) {
    // A Set's iterator also visits what is added meanwhile, so links are followed all the way.
    const reached = new Set([name])
    for (const member of reached) {
      const found = namespaces.get(member)
      if (!found) throw misconfigured(`namespaces.${name}.linked`, `there is no namespace "${member}"`)
      for (const other of found.linked ?? []) reached.add(other)
    }
    policies.set(name, { namespaces: [...reached], ttlSeconds, maxBytes })
  }
  return policies
}

/** As much of a D1 binding as Drizzle reads through. Drizzle maps the rows afterwards, so dates and modes survive. */
function cachingBinding(ctx: RequestContext, policy: QueryPolicy): D1Database {
  const refuse = (): never => {
    throw new TypeError("cache.read() runs single reads only. Use cache.write() for writes and batches.")
  }
  const bound = (sql: string, params: unknown[]): object => ({
    run: refuse,
    all: async () => ({ results: await cachedRows(ctx, policy, { sql, params }) }),
    async raw() {
      const rows = await cachedRows(ctx, policy, { sql, params })
      // JavaScript puts such keys first, which would shift every value into the wrong field.
      const numeral = Object.keys(rows[0] ?? {}).find((column) => /^\d+$/.test(column))
      if (numeral)
        throw new TypeError(`A cached read cannot have a column named ${numeral}. Give it an alias.`)
      return rows.map((row) => Object.values(row))
    },
  })
  const prepare = (sql: string): object =>
    /^\s*(select|with)\b/i.test(sql) ? { bind: (...params: unknown[]) => bound(sql, params) } : refuse()
  return { prepare, batch: refuse } as unknown as D1Database
}
