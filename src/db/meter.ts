export interface Meter {
  kvReads: number
  d1Calls: number
  d1Ms: number
  rowsRead: number
}

export function createMeter(): Meter {
  return { kvReads: 0, d1Calls: 0, d1Ms: 0, rowsRead: 0 }
}

/** The part of a D1 binding that the store uses, with each batch added to the meter. */
export function metered(binding: D1Database, meter: Meter): D1Database {
  const wrapper: Pick<D1Database, "prepare" | "batch"> = {
    prepare: (query) => binding.prepare(query),
    async batch<Row>(statements: D1PreparedStatement[]): Promise<D1Result<Row>[]> {
      const startedAt = performance.now()
      meter.d1Calls += 1
      try {
        const results = await binding.batch<Row>(statements)
        for (const { meta } of results) meter.rowsRead += meta.rows_read
        return results
      } finally {
        meter.d1Ms += performance.now() - startedAt
      }
    },
  }
  return wrapper as D1Database
}

export function serverTiming({ kvReads, d1Calls, d1Ms, rowsRead }: Meter): string {
  const layer = d1Calls > 0 ? "d1" : kvReads > 0 ? "kv" : "memory"
  return `cache;desc="${layer}", d1;dur=${d1Ms.toFixed(1)};desc="${d1Calls} calls", rows;desc="${rowsRead}"`
}
