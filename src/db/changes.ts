import { desc, eq, gte, type SQL, sql } from "drizzle-orm"
import { among, insertMany } from "./fragments.ts"
import { changes, versions } from "./schema.ts"
import { type Db, type Rows, type Statement, selectValues } from "./store.ts"

export interface LogEntry {
  seq: number
  nonce: string
  target: string
}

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

export function appendChanges(db: Db, targets: readonly string[], at: number): Statement {
  return insertMany(
    db,
    changes,
    targets.map((target) => ({ nonce: crypto.randomUUID(), target, at })),
  )
}

export function renewVersions(db: Db, names: readonly string[]): Statement {
  const rows = names.map((name) => ({ name, version: crypto.randomUUID() }))
  return insertMany(db, versions, rows).onConflictDoUpdate({
    target: versions.name,
    set: { version: sql`excluded.version` },
  })
}

export function selectVersions(db: Db, names: readonly string[]): Rows<{ name: string; version: string }> {
  return db.select().from(versions).where(among(versions.name, names))
}
