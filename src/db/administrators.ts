import { eq, not, type SQL, sql } from "drizzle-orm"
import type { Refusal } from "../errors.ts"
import { anyRow, insertMany, isTrue } from "./fragments.ts"
import { roleParents, rolePermissions, userRoles, users, versions } from "./schema.ts"
import { type Db, guard, type Rows, type Statement, selectValues } from "./store.ts"

/** Some active user holds `*`, directly or by inheritance. CROSS JOIN keeps SQLite from scanning the users. */
const administratorExists: SQL = sql`exists (
  with recursive mighty(id) as (
    select ${rolePermissions.roleId} from ${rolePermissions} where everything = 1
    union select ${roleParents.roleId} from ${roleParents} join mighty on ${roleParents.parentId} = mighty.id
  )
  select 1 from mighty
  cross join ${userRoles} on ${userRoles.roleId} = mighty.id
  cross join ${users} on ${eq(users.id, userRoles.userId)}
  where ${eq(users.status, "active")}
)`

const MARK = "administered"
const wasAdministered: SQL = anyRow(versions, eq(versions.name, MARK))
const needsSetup: SQL = sql`(not ${wasAdministered} and not ${administratorExists})`

/** Records for good that there has been an administrator, if there is one now. */
export function markAdministered(db: Db): Statement {
  return insertMany(db, versions, [{ name: MARK, version: "yes" }], administratorExists).onConflictDoNothing()
}

/** Wraps statements so that their batch fails if they remove the last administrator. */
export function keepingAnAdministrator(db: Db, statements: readonly Statement[]): Statement[] {
  return [
    markAdministered(db),
    ...statements,
    guard(db, sql`(${administratorExists} or ${not(wasAdministered)})`, {
      code: "conflict",
      message: "This would leave no active administrator (no one holding *).",
    }),
  ]
}

export const SETUP_DONE: Refusal = { code: "conflict", message: "Setup is already done." }

export function guardNeedsSetup(db: Db): Statement {
  return guard(db, needsSetup, SETUP_DONE)
}

export function selectNeedsSetup(db: Db): Rows<{ needsSetup: boolean }> {
  return selectValues(db, { needsSetup: isTrue("needs_setup", needsSetup) })
}
