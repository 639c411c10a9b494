import { desc, eq, isNotNull, not, sql } from "drizzle-orm"
import { anyRow, insertMany } from "./fragments.ts"
import { signingKeys } from "./schema.ts"
import type { Db, Rows, Statement } from "./statement.ts"

export type SigningKeyRow = typeof signingKeys.$inferSelect

const signs = isNotNull(signingKeys.privateJwk)

export function selectSigningKeys(db: Db): Rows<SigningKeyRow> {
  return db.select().from(signingKeys).orderBy(desc(signingKeys.createdAt), desc(sql`rowid`))
}

/** Adds the key only while none signs, so racing isolates agree on one. */
export function insertSigningKey(db: Db, key: SigningKeyRow): Statement {
  return insertMany(db, signingKeys, [key], not(anyRow(signingKeys, signs)))
}

/** Stops the current key signing; what it signed stays good until `retiresAt`. */
export function supersedeSigningKey(db: Db, retiresAt: number): Statement {
  return db.update(signingKeys).set({ privateJwk: null, retiresAt }).where(signs)
}

/** Dated to 1970 rather than now, so that no isolate's clock can keep the key alive. */
export function retireSigningKey(db: Db, id: string): Statement {
  return db.update(signingKeys).set({ privateJwk: null, retiresAt: 0 }).where(eq(signingKeys.id, id))
}
