import { MIB } from "../../kit/index.ts"

export const QUERY_LIMITS = {
  // Section: Query cache
  /** Namespaces in one cache. */
  queryNamespaces: 200,
  /** The largest value of the `maxBytes` option. */
  queryResultBytes: MIB,
  /** The largest value of the `ttlSeconds` option. */
  queryTtlSeconds: 30 * 86_400,
  /** An isolate's memory for query results. The least recently used are dropped. */
  queryMemoryBytes: 4 * MIB,
} as const
