import { eq, ne, not, type SQL, sql } from "drizzle-orm"
import { deleteIdentitiesOf, identities, insertMany } from "../../kit/db.ts"
import { blame, type Db, guard, type Rows, type Statement } from "../../kit/index.ts"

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

/** Holds while the user's links are exactly those that were read. */
export function hasIdentities(userId: string, links: readonly OutsideIdentity[]): SQL {
  const stored = sql`from ${identities} where ${eq(identities.userId, userId)}`
  const read = sql`select value ->> 'issuer', value ->> 'subject' from json_each(${JSON.stringify(links)})`
  return sql`((select count(*) ${stored}) = ${links.length}
    and not exists (select ${identities.issuer}, ${identities.subject} ${stored} except ${read}))`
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
