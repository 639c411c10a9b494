import { eq, type SQL, type SQLWrapper, sql } from "drizzle-orm"
import { drizzle } from "drizzle-orm/d1"
import { SQLiteSyncDialect } from "drizzle-orm/sqlite-core"
import { selectNeedsSetup } from "./administrators.ts"
import { NO_ROLES_IN_CODE } from "./roles.ts"
import { tickets } from "./schema.ts"
import { SEALED_COLUMNS } from "./sealed.ts"

// SQL that the command line hands to wrangler, which takes text and no parameters. None of it holds a secret.

/** Only builds queries, so it needs no binding. */
const db = drizzle(undefined as never)

function asText(query: SQLWrapper): string {
  return new SQLiteSyncDialect().sqlToQuery(query.getSQL().inlineParams()).sql
}

/** One row, with `needs_setup`. */
export function needsSetupSql(): string {
  return asText(selectNeedsSetup(db, NO_ROLES_IN_CODE) as unknown as SQLWrapper)
}

/** A row, with `prefix`, for each secret that something is sealed under. */
export function sealPrefixesSql(sealed: string, prefixLength: number): string {
  const selects = SEALED_COLUMNS.map(
    ({ column }): SQL => sql`select substr(${column}, 1, ${prefixLength}) as prefix from ${column.table}
      where substr(${column}, 1, ${sealed.length}) = ${sealed}`,
  )
  return asText(sql.join(selects, sql` union `))
}

/** Issues a recovery ticket and voids the earlier ones. */
export function recoveryTicketSql(hash: string, expiresAt: number): string {
  const statements = [
    db.delete(tickets).where(eq(tickets.purpose, "recover")),
    db.insert(tickets).values({ hash, purpose: "recover", userId: null, expiresAt }),
  ]
  return statements.map(asText).join("; ")
}
