import { and, count, eq, ne, or, type SQL, sql } from "drizzle-orm"
import { blame } from "../errors.ts"
import { canonicalLoginName, loginKeys } from "../login-names.ts"
import { foldName } from "../names.ts"
import type { Profile, UserWithRoles } from "../types/user.ts"
import {
  among,
  anyRow,
  countOf,
  insertMany,
  isTrue,
  listOf,
  mentions,
  offsetOf,
  type PageQuery,
  type PageStatements,
} from "./fragments.ts"
import { identities, roles, sessions, totp, userRoles, users } from "./schema.ts"
import type { Db, Rows, Statement } from "./statement.ts"
import { guard } from "./store.ts"

export type UserRow = typeof users.$inferSelect
export type ColumnChanges = Partial<Omit<UserRow, "id" | "usernameKey" | "emailKey" | "createdAt">>

export const profileColumns = {
  id: users.id,
  username: users.username,
  email: users.email,
  emailVerified: users.emailVerified,
  displayName: users.displayName,
  avatar: users.avatar,
  status: users.status,
  createdAt: users.createdAt,
  updatedAt: users.updatedAt,
  mustChangePassword: users.mustChangePassword,
  metadata: users.metadata,
  totpEnabled: isTrue("totp_enabled", anyRow(totp, and(eq(totp.userId, users.id), eq(totp.confirmed, true)))),
}

export type Account = UserWithRoles &
  Pick<UserRow, "passwordHash" | "credentialStamp"> & { sessionCount: number; roleIds: string[] }

export const roleIds = listOf(
  "role_ids",
  sql`select role_id from ${userRoles} where ${eq(userRoles.userId, users.id)}`,
)

const heldRoles = sql`${userRoles} join ${roles} on ${eq(roles.id, userRoles.roleId)}`
const userColumns = {
  ...profileColumns,
  roles: listOf("roles", sql`select ${roles.name} from ${heldRoles} where ${eq(userRoles.userId, users.id)}`),
}

export function withUserId(id: string): SQL {
  return eq(users.id, id)
}

const withEmailKey = (key: string): SQL => eq(users.emailKey, key)
const withLoginKey = (key: string): SQL => sql`(${eq(users.usernameKey, key)} or ${withEmailKey(key)})`

/** At most one user: two spellings of an address may be stored as two accounts, and then the closer one wins. */
function withClosestKey(name: string, withKey: (key: string) => SQL): SQL {
  const [closest, ...others] = loginKeys(name).map(withKey) as [SQL, ...SQL[]]
  if (others.length === 0) return closest
  const ids = [closest, ...others].map((which) => sql`(select ${users.id} from ${users} where ${which})`)
  return sql`${users.id} = coalesce(${sql.join(ids, sql`, `)})`
}

/** Not someone who signs in only through an outside issuer: a password would be a way round that issuer. */
export function withResettableEmail(email: string): SQL {
  const isLinked = anyRow(identities, eq(identities.userId, users.id))
  return sql`(${withClosestKey(email, withEmailKey)} and (${users.passwordHash} is not null or not ${isLinked}))`
}

export function hasPassword(id: string): SQL {
  return anyRow(users, sql`${withUserId(id)} and ${users.passwordHash} is not null`)
}

export function withLoginName(name: string): SQL {
  return withClosestKey(name, withLoginKey)
}

export function selectUser(db: Db, which: SQL): Rows<UserWithRoles> {
  return db.select(userColumns).from(users).where(which)
}

export function selectAccount(db: Db, which: SQL): Rows<Account> {
  return db
    .select({
      ...userColumns,
      passwordHash: users.passwordHash,
      credentialStamp: users.credentialStamp,
      roleIds,
      sessionCount: countOf("session_count", sessions, eq(sessions.userId, users.id)),
    })
    .from(users)
    .where(which)
}

export interface UserQuery extends PageQuery {
  /** An id, username or e-mail address. */
  is?: string
  role?: string
  status?: UserRow["status"]
}

export function selectUserPage(db: Db, query: UserQuery): PageStatements<UserWithRoles> {
  const members = (role: string): SQL =>
    sql`${users.id} in (select ${userRoles.userId} from ${heldRoles} where ${eq(roles.nameKey, foldName(role))})`
  const filter = and(
    mentions(query.q, users.usernameKey, users.emailKey, users.email, users.displayName),
    query.status && eq(users.status, query.status),
    query.is ? or(withUserId(query.is), withLoginName(query.is)) : undefined,
    query.role ? members(query.role) : undefined,
  )
  return [
    db
      .select(userColumns)
      .from(users)
      .where(filter)
      .orderBy(users.usernameKey)
      .limit(query.size)
      .offset(offsetOf(query)),
    db.select({ total: count() }).from(users).where(filter),
  ]
}

export function insertUsers(db: Db, rows: readonly Omit<UserRow, "usernameKey" | "emailKey">[]): Statement {
  const keyed = rows.map((row) => ({
    ...row,
    usernameKey: foldName(row.username),
    emailKey: row.email && canonicalLoginName(row.email),
  }))
  return insertMany(db, users, keyed)
}

export function updateUser(db: Db, id: string, changes: ColumnChanges): Statement {
  const { username, email } = changes
  // A key that still fits stays, since another account may have the canonical one.
  const emailKey =
    email && sql`iif(${withEmailKey(foldName(email))}, ${users.emailKey}, ${canonicalLoginName(email)})`
  // It rises with every edit, whatever the clocks say, because a user's revision rests on it.
  const updatedAt = sql`max(${changes.updatedAt ?? 0}, ${users.updatedAt} + 1)`
  return db
    .update(users)
    .set({ ...changes, usernameKey: username && foldName(username), emailKey, updatedAt })
    .where(withUserId(id))
}

/** Swaps one spelling of a password for another, unless the password changed meanwhile. */
export function replacePasswordHash(db: Db, id: string, from: string, to: string): Statement {
  return db
    .update(users)
    .set({ passwordHash: to })
    .where(and(withUserId(id), eq(users.passwordHash, from)))
}

export function deleteUser(db: Db, id: string): Statement {
  return db.delete(users).where(withUserId(id))
}

export function insertUserRoles(db: Db, rows: readonly { userId: string; roleId: string }[]): Statement {
  return insertMany(db, userRoles, rows).onConflictDoNothing()
}

export function deleteUserRoles(db: Db, userId: string, names: readonly string[]): Statement {
  return db.delete(userRoles).where(memberships(userId, names))
}

/** Holds while the user exists and has exactly this many of these roles. */
export function holdsSome(userId: string, names: readonly string[], howMany: number): SQL {
  const held = sql`(select count(*) from ${userRoles} where ${memberships(userId, names)})`
  return sql`(${anyRow(users, withUserId(userId))} and ${held} = ${howMany})`
}

function memberships(userId: string, names: readonly string[]): SQL | undefined {
  const named = sql`select ${roles.id} from ${roles} where ${among(roles.nameKey, names.map(foldName))}`
  return and(eq(userRoles.userId, userId), sql`${userRoles.roleId} in (${named})`)
}

/** Goes after the roles are given. */
export function guardRoleCount(db: Db, userId: string, limit: number): Statement {
  const isWithin = sql`(select count(*) from ${userRoles} where ${eq(userRoles.userId, userId)}) <= ${limit}`
  return guard(db, isWithin, {
    code: "conflict",
    message: `A user can have ${limit} roles. Remove one first.`,
  })
}

export function replaceUserRoles(db: Db, userId: string, held: readonly { id: string }[]): Statement[] {
  const rows = held.map(({ id }) => ({ userId, roleId: id }))
  return [db.delete(userRoles).where(eq(userRoles.userId, userId)), insertUserRoles(db, rows)]
}

/** Usernames and e-mails share one space, so that a login name never resolves to two accounts. */
export function guardNamesFree(
  db: Db,
  userId: string,
  names: { username?: string; email?: string | null },
): Statement[] {
  const paths: (keyof typeof names)[] = ["username", "email"]
  // A username that was taken from the address is no field of the caller's form.
  if (names.username === names.email) paths.reverse()
  return paths.flatMap((path) => {
    const name = names[path]
    if (!name) return []
    const isKept = anyRow(users, and(withUserId(userId), eq(users[`${path}Key`], foldName(name))))
    // Ids count too: AuthZEN and the audit log take an id or a name in one field.
    const answersToIt = or(withUserId(foldName(name)), ...loginKeys(name).map(withLoginKey))
    const isTaken = anyRow(users, and(answersToIt, ne(users.id, userId)))
    return guard(
      db,
      sql`(${isKept} or not ${isTaken})`,
      blame("conflict", path, `That ${path} is already in use.`),
    )
  })
}

/** Holds while the account is active and its password and second factor are the ones that were checked. */
export function guardCredentialsUnchanged(db: Db, account: Account): Statement {
  const unchanged = and(
    withUserId(account.id),
    eq(users.credentialStamp, account.credentialStamp),
    eq(users.status, "active"),
  )
  return guard(db, anyRow(users, unchanged), { code: "invalid_credentials" })
}

export type StoredField = keyof Profile & keyof UserRow

/** Holds while the user exists and these fields are as they were read. */
export function hasSame(user: Profile, fields: readonly StoredField[]): SQL {
  const same = fields.map((field) => sql`${users[field]} is ${sql.param(user[field], users[field])}`)
  return anyRow(users, and(withUserId(user.id), ...same))
}

/** Holds while the user exists with exactly the roles that a delegation check saw. */
export function holdsExactly(userId: string, roleNames: readonly string[]): SQL {
  const held = sql`from ${heldRoles} where ${eq(userRoles.userId, userId)}`
  const differs = or(
    sql`(select count(*) ${held}) <> ${roleNames.length}`,
    sql`exists (select 1 ${held} and not ${among(roles.name, roleNames)})`,
  )
  return sql`(${anyRow(users, withUserId(userId))} and not ${differs})`
}
