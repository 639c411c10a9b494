import { eq } from "drizzle-orm"
import { identities } from "./schema.ts"
import type { Db, Statement } from "./store.ts"

export function deleteIdentitiesOf(db: Db, userId: string): Statement {
  return db.delete(identities).where(eq(identities.userId, userId))
}
