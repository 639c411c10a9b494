// Wrappers that count what Cloudflare bills and limits.

export interface Calls {
  d1Calls: number
  /** Those of the D1 calls that wrote a row. */
  d1Writes: number
  rowsRead: number
  rowsWritten: number
  kvReads: number
  kvWrites: number
}

export function noCalls(): Calls {
  return { d1Calls: 0, d1Writes: 0, rowsRead: 0, rowsWritten: 0, kvReads: 0, kvWrites: 0 }
}

/** Portcullis sends every statement by `batch`. */
export function countedD1(binding: D1Database, calls: Calls): D1Database {
  return {
    prepare: (query: string) => binding.prepare(query),
    async batch(statements: D1PreparedStatement[]): Promise<D1Result[]> {
      calls.d1Calls += 1
      const results = await binding.batch(statements)
      if (results.some(({ meta }) => meta.rows_written > 0)) calls.d1Writes += 1
      for (const { meta } of results) {
        calls.rowsRead += meta.rows_read
        calls.rowsWritten += meta.rows_written
      }
      return results
    },
  } as D1Database
}

export function countedKv(binding: KVNamespace, calls: Calls): KVNamespace {
  return {
    get(key: string): Promise<string | null> {
      calls.kvReads += 1
      return binding.get(key)
    },
    put(key: string, value: string, options: KVNamespacePutOptions): Promise<void> {
      calls.kvWrites += 1
      return binding.put(key, value, options)
    },
  } as KVNamespace
}
