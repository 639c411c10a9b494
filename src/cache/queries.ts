import { Buffer } from "node:buffer"
import { type AppQuery, type AppRow, appStatement, selectAppRows } from "../db/app-queries.ts"
import { selectVersions } from "../db/changes.ts"
import type { Results, Statement } from "../db/store.ts"
import { sha256 } from "../secrets.ts"
import { readKv, writeKv } from "./kv.ts"
import { commit, holdsLease, keep, type Reading, readWithLog } from "./lease.ts"
import type { Scope } from "./scope.ts"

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

const versionName = (namespace: string): string => `query:${namespace}`

export async function cachedRows(scope: Scope, policy: QueryPolicy, query: AppQuery): Promise<AppRow[]> {
  const { memory } = scope
  const names = policy.namespaces.map(versionName)
  const versions = recallVersions(scope, names) ?? (await readBesideVersions(scope, names, [])).versions
  const cached = await findEntry(scope, policy, entryName(names, versions, query))
  memory.queryCounts[cached ? "hits" : "misses"] += 1
  if (cached) return cached.rows

  // The versions are read again in the rows' own batch, so rows that raced a write are filed under the right one.
  const readAt = scope.now()
  const reading = await readBesideVersions(scope, names, [selectAppRows(scope.binding, query)])
  const [rows] = reading.results
  const json = JSON.stringify({ readAt, rows } satisfies Entry)
  if (Buffer.byteLength(json) <= policy.maxBytes) {
    const name = entryName(names, reading.versions, query)
    remember(scope, name, json)
    writeKv(scope, name, json, policy.ttlSeconds)
  }
  return rows
}

/** Runs the statements, and gives the namespaces new versions, in one batch. */
export async function writeThrough<const T extends readonly Statement[]>(
  scope: Scope,
  namespaces: readonly string[],
  statements: T,
): Promise<Results<T>> {
  const batch = statements.map((statement) => appStatement(scope.binding, statement))
  const { results } = await commit(scope, batch, { versions: [...new Set(namespaces)].map(versionName) })
  return results as Results<T>
}

function recallVersions(scope: Scope, names: readonly string[]): string[] | undefined {
  if (!holdsLease(scope)) return undefined
  const versions = names.map((name) => scope.memory.records.get(name)?.value as string | undefined)
  return versions.every((version) => version !== undefined) ? versions : undefined
}

async function readBesideVersions<const T extends readonly Statement[]>(
  scope: Scope,
  names: readonly string[],
  statements: T,
): Promise<Pick<Reading<T>, "results"> & { versions: string[] }> {
  const { results, head } = await readWithLog(scope, [selectVersions(scope.store.db, names), ...statements])
  const [stored, ...others] = results
  const versions = names.map((name) => {
    const value = stored.find((row) => row.name === name)?.version ?? ""
    keep(scope.memory, head, name, { value }, 300)
    return value
  })
  return { versions, results: others as unknown as Results<T> }
}

async function findEntry(
  scope: Scope,
  { ttlSeconds }: QueryPolicy,
  name: string,
): Promise<Entry | undefined> {
  const isFresh = (entry: Entry | undefined): entry is Entry =>
    entry !== undefined && scope.now() - entry.readAt < ttlSeconds * 1000
  // Memory holds text, so each reader gets rows of its own to change.
  const json = scope.memory.queryResults.get(name)
  const remembered: Entry | undefined = json === undefined ? undefined : JSON.parse(json)
  if (isFresh(remembered)) return remembered

  const stored = await readKv<Entry>(scope, name)
  if (!isFresh(stored)) return undefined
  remember(scope, name, JSON.stringify(stored))
  return stored
}

function remember({ memory }: Scope, name: string, json: string): void {
  memory.queryResults.set(name, json, { size: 200 + 2 * json.length })
}

function entryName(names: readonly string[], versions: readonly string[], { sql, params }: AppQuery): string {
  const spell = (param: unknown): unknown => {
    if (ArrayBuffer.isView(param))
      return [...new Uint8Array(param.buffer, param.byteOffset, param.byteLength)]
    return param instanceof ArrayBuffer ? [...new Uint8Array(param)] : param
  }
  return `query:${sha256(JSON.stringify([names, versions, sql, params.map(spell)]))}`
}
