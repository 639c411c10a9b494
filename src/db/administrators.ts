import { and, eq, isNotNull, not, or, type SQL, sql } from "drizzle-orm"
import type { Refusal } from "../errors.ts"
import { anyRow, insertMany, isTrue } from "./fragments.ts"
import type { RolesInCode } from "./roles.ts"
import { declaredAs, withAncestors, withHeirs } from "./roles.ts"
import { identities, rolePermissions, roles, totp, userRoles, users, versions } from "./schema.ts"
import type { Db, Rows, Statement } from "./statement.ts"
import { guard, selectValues } from "./store.ts"

/**
 * How far someone without `*` can grow the roles that administrators hold, all of which are read when one of them
 * calls. A grant counts as its length plus 40, and a role as 1,000. More gets 409.
 * @limit Roles and rules
 */
export const ADMINISTRATOR_ROLES_SIZE = 4_000_000
const GRANT_OVERHEAD = 40
const ROLE_OVERHEAD = 1000

/** The active users who hold `*`, directly or by inheritance. CROSS JOIN keeps SQLite from scanning the users. */
function administrators(inCode: RolesInCode): SQL {
  const mighty = withHeirs(sql`select ${rolePermissions.roleId} from ${rolePermissions} where everything = 1
    union select ${roles.id} from ${roles} where ${declaredAs(inCode.mighty)}`)
  return sql`select ${users.id} from ${mighty} mighty
    cross join ${userRoles} on ${userRoles.roleId} = mighty.id
    cross join ${users} on ${eq(users.id, userRoles.userId)}
    where ${eq(users.status, "active")}`
}

const administratorExists = (inCode: RolesInCode): SQL => sql`exists (${administrators(inCode)})`

const MARK = "administered"
const wasAdministered: SQL = anyRow(versions, eq(versions.name, MARK))
const needsSetup = (inCode: RolesInCode): SQL =>
  sql`(not ${wasAdministered} and not ${administratorExists(inCode)})`

/** Records for good that there has been an administrator, if there is one now. */
export function markAdministered(db: Db, inCode: RolesInCode): Statement {
  return insertMany(
    db,
    versions,
    [{ name: MARK, version: "yes" }],
    administratorExists(inCode),
  ).onConflictDoNothing()
}

/**
 * Wraps statements so that their batch fails if they remove the last administrator.
 * A delegate, which is any actor without `*`, may not leave the administrators unable to work either.
 */
export function guardingAdministrators(
  db: Db,
  { inCode, isDelegate }: { inCode: RolesInCode; isDelegate: boolean },
  statements: readonly Statement[],
): Statement[] {
  const keeping = [
    markAdministered(db, inCode),
    ...statements,
    guard(db, sql`(${administratorExists(inCode)} or ${not(wasAdministered)})`, {
      code: "conflict",
      message: "This would leave no active administrator (no one holding *).",
    }),
  ]
  return isDelegate ? sparingAdministrators(db, inCode, keeping) : keeping
}

/** Refuses only what makes matters worse, so that a poor state that is already stored blocks no other edit. */
function sparingAdministrators(db: Db, inCode: RolesInCode, statements: readonly Statement[]): Statement[] {
  const [readiness, size] = [administratorReadiness(inCode), administratorRolesSize(inCode)]
  // A batch has no variables, so the measures wait in a row that never outlives it.
  const name = "administrators-before"
  const isNote = eq(versions.name, name)
  const before = (position: 0 | 1): SQL =>
    sql`(select ${versions.version} ->> ${sql.raw(`${position}`)} from ${versions} where ${isNote})`
  return [
    db.insert(versions).values({ name, version: sql`json_array(${readiness}, ${size})` }),
    ...statements,
    guard(db, sql`${readiness} >= ${before(0)}`, {
      code: "conflict",
      message:
        "This would leave no administrator who can sign in and work: they would lack a password or outside link, or a second factor that a role requires. Only a holder of * can do it, as an administrator.",
    }),
    guard(db, sql`${size} <= max(${before(1)}, ${ADMINISTRATOR_ROLES_SIZE})`, {
      code: "conflict",
      message: "This would make the roles that administrators hold too large. Only a holder of * can do it.",
    }),
    db.delete(versions).where(isNote),
  ]
}

/**
 * How the best placed administrator stands: 2 for having a way to sign in, and 1 for not having to enrol first.
 * One with neither password nor link still counts for something, since the app's own realm may know them.
 */
function administratorReadiness(inCode: RolesInCode): SQL {
  const hasWayIn = or(isNotNull(users.passwordHash), anyRow(identities, eq(identities.userId, users.id)))
  const isEnrolled = anyRow(totp, and(eq(totp.userId, users.id), eq(totp.confirmed, true)))
  const needsMfa = sql`exists (select 1 from ${userRoles} held where held.user_id = ${users.id}
    and +held.role_id in ${withHeirs(sql`select ${roles.id} from ${roles} where ${roles.requiresMfa} or ${declaredAs(inCode.needingMfa)}`)})`
  const mayWork = or(isEnrolled, not(needsMfa))
  return sql`(select coalesce(max(2 * ${hasWayIn} + ${mayWork}), 0) from ${users}
    where ${users.id} in (${administrators(inCode)}))`
}

function administratorRolesSize(inCode: RolesInCode): SQL {
  const held = sql`select held.role_id from ${userRoles} held where held.user_id in (${administrators(inCode)})`
  const grantsSize = sql`select total(length(${rolePermissions.permission}) + ${GRANT_OVERHEAD})
    from ${rolePermissions} where ${rolePermissions.roleId} = reached.id`
  return sql`(select total(${ROLE_OVERHEAD} + (${grantsSize})) from ${withAncestors(held)} reached)`
}

export const SETUP_DONE: Refusal = { code: "conflict", message: "Setup is already done." }

export function guardNeedsSetup(db: Db, inCode: RolesInCode): Statement {
  return guard(db, needsSetup(inCode), SETUP_DONE)
}

export function selectNeedsSetup(db: Db, inCode: RolesInCode): Rows<{ needsSetup: boolean }> {
  return selectValues(db, { needsSetup: isTrue("needs_setup", needsSetup(inCode)) })
}
