import type { Meter } from "../../kit/index.ts"

export function createMeter(): Meter {
  const d1 = { calls: 0, ms: 0, rowsRead: 0 }
  return {
    kvReads: 0,

    watch(binding) {
      const wrapper: Pick<D1Database, "prepare" | "batch"> = {
        prepare: (query) => binding.prepare(query),
        async batch<Row>(statements: D1PreparedStatement[]): Promise<D1Result<Row>[]> {
          const startedAt = performance.now()
          d1.calls += 1
          try {
            const results = await binding.batch<Row>(statements)
            for (const { meta } of results) d1.rowsRead += meta.rows_read
            return results
          } finally {
            d1.ms += performance.now() - startedAt
          }
        },
      }
      return wrapper as D1Database
    },

    report(headers) {
      const layer = d1.calls > 0 ? "d1" : this.kvReads > 0 ? "kv" : "memory"
      headers.append(
        "Server-Timing",
        `cache;desc="${layer}", d1;dur=${d1.ms.toFixed(1)};desc="${d1.calls} calls", rows;desc="${d1.rowsRead}"`,
      )
    },
  }
}
