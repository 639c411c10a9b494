import { eq, ne, not, sql } from "drizzle-orm"
import { blame } from "../errors.ts"
import { insertMany } from "./fragments.ts"
import { identities } from "./schema.ts"
import { type Db, guard, type Rows, type Statement } from "./store.ts"

export interface OutsideIdentity {
  issuer: string
  subject: string
}

export function selectIdentities(db: Db, userId: string): Rows<OutsideIdentity> {
  const { issuer, subject } = identities
  return db
    .select({ issuer, subject })
    .from(identities)
    .where(eq(identities.userId, userId))
    .orderBy(issuer, subject)
}

export function deleteIdentitiesOf(db: Db, userId: string): Statement {
  return db.delete(identities).where(eq(identities.userId, userId))
}

export function replaceIdentities(db: Db, userId: string, links: readonly OutsideIdentity[]): Statement[] {
  const taken = sql`exists (select 1 from json_each(${JSON.stringify(links)}) as link cross join ${identities}
    on ${identities.issuer} = link.value ->> 'issuer' and ${identities.subject} = link.value ->> 'subject'
    where ${ne(identities.userId, userId)})`
  const rows = links.map((link) => ({ ...link, userId }))
  return [
    guard(db, not(taken), blame("conflict", "identities", "One of these is already linked to another user.")),
    deleteIdentitiesOf(db, userId),
    insertMany(db, identities, rows).onConflictDoNothing(),
  ]
}
