import * as z from "zod/mini"
import { extension, type Feature } from "../../kit/index.ts"
import { queryMemoryOf } from "./results.ts"

export { type QueryCache, type QueryCacheOptions, queryCache } from "./query-cache.ts"

/** Adds the query cache's hits and misses to the statistics. `queryCache()` itself works without it. */
export function queryCacheStats(): Feature {
  const stats = extension({
    of: "getStats",
    ifPresent: true,
    answer: () => ({ queryCache: z.object({ hits: z.int(), misses: z.int() }) }),
    data: ({ ctx }) => ({ queryCache: queryMemoryOf(ctx).counts }),
  })
  return { name: "queryCacheStats", extensions: [stats] }
}
