import { and, desc, eq, gt, gte, lt, lte, or, type SQL, sql } from "drizzle-orm"
import type { SQLiteColumn } from "drizzle-orm/sqlite-core"
import { anyRow, insertMany, mentions } from "./fragments.ts"
import { audit, users } from "./schema.ts"
import type { Db, Rows, Statement } from "./statement.ts"

/** Ids are UUIDs. */
const ID_LENGTH = 36

export type AuditRow = typeof audit.$inferSelect
export type NewAuditRow = typeof audit.$inferInsert

export function insertAudit(db: Db, rows: readonly NewAuditRow[]): Statement {
  return insertMany(db, audit, rows)
}

/** Skips the row when the last minute already has `perMinute` of its kind. */
export function insertAuditAtRate(db: Db, row: NewAuditRow, perMinute: number): Statement {
  const recent = and(eq(audit.action, row.action), gt(audit.at, row.at - 60_000))
  const hasRoom = sql`not exists (select 1 from ${audit} where ${recent} limit 1 offset ${perMinute - 1})`
  return insertMany(db, audit, [row], hasRoom)
}

export interface AuditQuery {
  size: number
  cursor?: number
  q?: string
  /** A whole action such as `role.update`, or its first part. */
  action?: string
  actor?: string
  target?: string
  from?: number
  to?: number
}

/** An id in use, now or in the log, is never read as a name: whoever took it as theirs could plant rows in its history. */
function naming(text: string, id: SQLiteColumn, name: SQLiteColumn): SQL | undefined {
  const byName = sql`${name} = ${text} collate nocase`
  if (text.length !== ID_LENGTH) return or(eq(id, text), byName)
  const isId = or(
    anyRow(users, eq(users.id, text)),
    anyRow(audit, or(eq(audit.actorId, text), eq(audit.targetId, text))),
  )
  return or(eq(id, text), and(byName, sql`not ${isId}`))
}

export function selectAudit(db: Db, query: AuditQuery): Rows<AuditRow> {
  const { cursor, action, actor, target, from, to } = query
  const filter = and(
    cursor === undefined ? undefined : lt(audit.id, cursor),
    action ? sql`instr(${audit.action} || '.', ${`${action}.`}) = 1` : undefined,
    actor ? naming(actor, audit.actorId, audit.actor) : undefined,
    target ? naming(target, audit.targetId, audit.target) : undefined,
    from === undefined ? undefined : gte(audit.at, from),
    to === undefined ? undefined : lte(audit.at, to),
    mentions(query.q, audit.action, audit.actor, audit.target, audit.address, audit.requestId),
  )
  return db.select().from(audit).where(filter).orderBy(desc(audit.id)).limit(query.size)
}
