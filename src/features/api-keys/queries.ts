import { and, count, desc, eq, sql } from "drizzle-orm"
import { apiKeys, mentions, offsetOf, type PageQuery, type PageStatements } from "../../kit/db.ts"
import { type Db, guard, type Rows, type Statement } from "../../kit/index.ts"

export type ApiKey = typeof apiKeys.$inferSelect

export function selectApiKey(db: Db, userId: string, id: string): Rows<ApiKey> {
  return db
    .select()
    .from(apiKeys)
    .where(and(eq(apiKeys.id, id), eq(apiKeys.userId, userId)))
}

export function selectApiKeys(db: Db, userId: string): Rows<ApiKey> {
  return db.select().from(apiKeys).where(eq(apiKeys.userId, userId))
}

export function selectApiKeyPage(db: Db, userId: string, query: PageQuery): PageStatements<ApiKey> {
  const filter = and(eq(apiKeys.userId, userId), mentions(query.q, apiKeys.name))
  return [
    db
      .select()
      .from(apiKeys)
      .where(filter)
      .orderBy(desc(apiKeys.createdAt))
      .limit(query.size)
      .offset(offsetOf(query)),
    db.select({ total: count() }).from(apiKeys).where(filter),
  ]
}

export function insertApiKey(db: Db, key: ApiKey, limitPerUser: number): Statement[] {
  const hasRoom = sql`(select count(*) from ${apiKeys} where ${eq(apiKeys.userId, key.userId)}) < ${limitPerUser}`
  return [
    guard(db, hasRoom, {
      code: "conflict",
      message: `A user can have ${limitPerUser} keys. Revoke one first.`,
    }),
    db.insert(apiKeys).values(key),
  ]
}

export function touchApiKey(db: Db, id: string, now: number): Statement {
  return db.update(apiKeys).set({ lastUsedAt: now }).where(eq(apiKeys.id, id))
}

export function deleteApiKey(db: Db, id: string): Statement {
  return db.delete(apiKeys).where(eq(apiKeys.id, id))
}
