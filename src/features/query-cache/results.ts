import { Buffer } from "node:buffer"
import { appStatement, selectAppRows, selectVersions } from "../../kit/db.ts"
import {
  type AppQuery,
  type AppRow,
  commit,
  holdsLease,
  keep,
  Lru,
  memoryOf,
  perInstance,
  type Reading,
  type RequestContext,
  type Results,
  readKv,
  readWithLog,
  type Statement,
  sha256,
  writeKv,
} from "../../kit/index.ts"
import { QUERY_LIMITS } from "./limits.ts"

// Rows are cached as D1 gave them, under a key that holds the version of each namespace they depend on.

export interface QueryPolicy {
  /** The namespace read from, and those it is linked to. */
  namespaces: readonly string[]
  ttlSeconds: number
  maxBytes: number
}

interface Entry {
  readAt: number
  rows: AppRow[]
}

/** Results are kept apart from the core's memory, so that they cannot push grants and rules out. */
export const queryMemoryOf = perInstance(() => ({
  results: new Lru<string, string>({ maxSize: QUERY_LIMITS.queryMemoryBytes }),
  counts: { hits: 0, misses: 0 },
}))

const versionName = (namespace: string): string => `query:${namespace}`

export async function cachedRows(
  ctx: RequestContext,
  policy: QueryPolicy,
  query: AppQuery,
): Promise<AppRow[]> {
  const names = policy.namespaces.map(versionName)
  const versions = recallVersions(ctx, names) ?? (await readBesideVersions(ctx, names, [])).versions
  const cached = await findEntry(ctx, policy, entryName(names, versions, query))
  queryMemoryOf(ctx).counts[cached ? "hits" : "misses"] += 1
  if (cached) return cached.rows

  // The versions are read again in the rows' own batch, so rows that raced a write are filed under the right one.
  const readAt = ctx.now()
  const reading = await readBesideVersions(ctx, names, [selectAppRows(ctx.instance.database, query)])
  const [rows] = reading.results
  const json = JSON.stringify({ readAt, rows } satisfies Entry)
  if (Buffer.byteLength(json) <= policy.maxBytes) {
    const name = entryName(names, reading.versions, query)
    remember(ctx, name, json)
    writeKv(ctx, name, json, policy.ttlSeconds)
  }
  return rows
}

/** Runs the statements, and gives the namespaces new versions, in one batch. */
export async function writeThrough<const T extends readonly Statement[]>(
  ctx: RequestContext,
  namespaces: readonly string[],
  statements: T,
): Promise<Results<T>> {
  const batch = statements.map((statement) => appStatement(ctx.instance.database, statement))
  const { results } = await commit(ctx, batch, { versions: [...new Set(namespaces)].map(versionName) })
  return results as Results<T>
}

function recallVersions(ctx: RequestContext, names: readonly string[]): string[] | undefined {
  if (!holdsLease(ctx)) return undefined
  const versions = names.map((name) => memoryOf(ctx).records.get(name)?.value as string | undefined)
  return versions.every((version) => version !== undefined) ? versions : undefined
}

async function readBesideVersions<const T extends readonly Statement[]>(
  ctx: RequestContext,
  names: readonly string[],
  statements: T,
): Promise<Pick<Reading<T>, "results"> & { versions: string[] }> {
  const { results, head } = await readWithLog(ctx, [selectVersions(ctx.store.db, names), ...statements])
  const [stored, ...others] = results
  const versions = names.map((name) => {
    const value = stored.find((row) => row.name === name)?.version ?? ""
    keep(memoryOf(ctx), head, name, { value }, 300)
    return value
  })
  return { versions, results: others as unknown as Results<T> }
}

async function findEntry(
  ctx: RequestContext,
  { ttlSeconds }: QueryPolicy,
  name: string,
): Promise<Entry | undefined> {
  const isFresh = (entry: Entry | undefined): entry is Entry =>
    entry !== undefined && ctx.now() - entry.readAt < ttlSeconds * 1000
  // Memory holds text, so each reader gets rows of its own to change.
  const json = queryMemoryOf(ctx).results.get(name)
  const remembered: Entry | undefined = json === undefined ? undefined : JSON.parse(json)
  if (isFresh(remembered)) return remembered

  const stored = await readKv<Entry>(ctx, name)
  if (!isFresh(stored)) return undefined
  remember(ctx, name, JSON.stringify(stored))
  return stored
}

function remember(ctx: RequestContext, name: string, json: string): void {
  queryMemoryOf(ctx).results.set(name, json, { size: 200 + 2 * json.length })
}

function entryName(names: readonly string[], versions: readonly string[], { sql, params }: AppQuery): string {
  const spell = (param: unknown): unknown => {
    if (ArrayBuffer.isView(param))
      return [...new Uint8Array(param.buffer, param.byteOffset, param.byteLength)]
    return param instanceof ArrayBuffer ? [...new Uint8Array(param)] : param
  }
  return `query:${sha256(JSON.stringify([names, versions, sql, params.map(spell)]))}`
}
