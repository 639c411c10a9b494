import { desc, eq, gte, type SQL, sql } from "drizzle-orm"
import type { Refusal } from "../errors.ts"
import { among, insertMany } from "./fragments.ts"
import { changes, versions } from "./schema.ts"
import type { Db, Rows, Statement } from "./statement.ts"
import { guard, selectValues } from "./store.ts"

export interface LogEntry {
  seq: number
  nonce: string
  target: string
}

export type NewEntry = typeof changes.$inferInsert

/** The newest log entry and the versions that go with it. Each is empty until first written. */
export interface Head {
  seq: number
  nonce: string
  policy: string
  rules: string
  keys: string
}

export function versionOf(name: string): SQL<string> {
  return sql`coalesce((select ${versions.version} from ${versions} where ${eq(versions.name, name)}), '')`
}

export function selectHead(db: Db): Rows<Head> {
  const newest = sql`from ${changes} order by ${desc(changes.seq)} limit 1`
  return selectValues(db, {
    seq: sql<number>`coalesce((select seq ${newest}), 0)`.as("seq"),
    nonce: sql<string>`coalesce((select nonce ${newest}), '')`.as("nonce"),
    policy: versionOf("policy").as("policy"),
    rules: versionOf("rules").as("rules"),
    keys: versionOf("keys").as("keys"),
  })
}

export function selectEntriesFrom(db: Db, seq: number, limit: number): Rows<LogEntry> {
  return db
    .select({ seq: changes.seq, nonce: changes.nonce, target: changes.target })
    .from(changes)
    .where(gte(changes.seq, seq))
    .orderBy(changes.seq)
    .limit(limit)
}

/** What `guardNotLogged` answers. It never leaves `commit`. */
export const ALREADY_LOGGED: Refusal = { code: "conflict" }

/** Far longer than a write can be on its way, retries and the drift between isolates' clocks included. */
const IN_FLIGHT_MS = 120_000
const NEWEST_ENTRIES = 50

/**
 * Guards that stop a batch whose first entry is in the log already. Nonces have no index, so each searches only the
 * end of the log. `known` is an entry from before the batch was sent.
 */
export function guardsNotLogged(
  db: Db,
  { nonce, at }: NewEntry,
  known: Pick<Head, "seq" | "nonce">,
): { firstTry: Statement; retry: Statement } {
  const notAfter = (seq: SQL): Statement =>
    guard(
      db,
      sql`not exists (select 1 from ${changes} where seq > ${seq} and nonce = ${nonce})`,
      ALREADY_LOGGED,
    )
  const longAgo = at - IN_FLIGHT_MS
  return {
    // Every write pays for this one, which matters only if the first try is overtaken by its own retry.
    firstTry: notAfter(sql`coalesce(
      (select seq from ${changes} where seq = ${known.seq} and nonce = ${known.nonce} and at >= ${longAgo}),
      (select max(seq) from ${changes}) - ${NEWEST_ENTRIES})`),
    retry: notAfter(
      sql`coalesce((select seq from ${changes} where at < ${longAgo} order by seq desc limit 1), 0)`,
    ),
  }
}

export function appendChanges(db: Db, entries: readonly NewEntry[]): Statement {
  return insertMany(db, changes, entries)
}

export function renewVersions(db: Db, renewed: Record<string, string>): Statement {
  const rows = Object.entries(renewed).map(([name, version]) => ({ name, version }))
  return insertMany(db, versions, rows).onConflictDoUpdate({
    target: versions.name,
    set: { version: sql`excluded.version` },
  })
}

export function selectVersions(db: Db, names: readonly string[]): Rows<{ name: string; version: string }> {
  return db.select().from(versions).where(among(versions.name, names))
}
