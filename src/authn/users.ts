import { type Actor, audited } from "../authz/audit.ts"
import { checkMayAssign } from "../authz/delegation.ts"
import { managingUser } from "../authz/managed-user.ts"
import { saveUser } from "../authz/membership.ts"
import { CHANGED_MEANWHILE } from "../authz/races.ts"
import { findRoleIds } from "../authz/roles.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import { keepingAnAdministrator } from "../db/administrators.ts"
import { deleteApiKeysOf, deleteEnrolment } from "../db/credentials.ts"
import type { Statement } from "../db/statement.ts"
import { guard } from "../db/store.ts"
import { deleteTicketsOf } from "../db/tickets.ts"
import * as table from "../db/users.ts"
import { canonicalLoginName, isSameMailbox } from "../login-names.ts"
import { foldName } from "../names.ts"
import { hashPassword } from "../passwords/scrypt.ts"
import { changingCredentials, newCredentialStamp } from "./credentials.ts"
import { sealImportedHash } from "./imported-hashes.ts"
import { checkNewPassword } from "./new-password.ts"
import { forgetGuesses } from "./throttle.ts"

type User = table.UserWithRoles
type Role = { id: string; name: string }

/** An edit of one of these does more or less according to what it held, so that must not have changed. */
const GUARDED_FIELDS = ["username", "email", "emailVerified", "status"] as const

export interface UserEdit
  extends Partial<Pick<User, "username" | "email" | "emailVerified" | "displayName" | "avatar" | "status">> {
  password?: string
  passwordHash?: unknown
}

export type NewUser = UserEdit & { username: string }

/** A new user, and the statements that store them with their roles. The caller adds the audit row and commits. */
export function addingUser(
  ctx: RequestContext,
  input: NewUser,
  roles: Role[],
): { user: User; statements: Statement[] } {
  const { db } = ctx.store
  const now = ctx.now()
  const user: User = {
    id: crypto.randomUUID(),
    username: input.username,
    email: input.email ?? null,
    emailVerified: Boolean(input.email && input.emailVerified),
    displayName: input.displayName ?? null,
    avatar: input.avatar ?? null,
    status: input.status ?? "active",
    createdAt: now,
    updatedAt: now,
    totpEnabled: false,
    roles: roles.map(({ name }) => name).sort(),
  }
  const passwordHash = storedPassword(ctx, user.id, input) ?? null
  const statements = [
    ...table.guardNamesFree(db, user.id, user),
    table.insertUsers(db, [{ ...user, passwordHash, credentialStamp: newCredentialStamp() }]),
    ...table.replaceUserRoles(db, user.id, roles),
  ]
  return { user, statements }
}

export async function storeUser(
  ctx: RequestContext,
  actor: Actor,
  action: string,
  { user, statements }: { user: User; statements: Statement[] },
): Promise<User> {
  const record = audited(ctx, actor, { action, target: user, after: auditedFields(user) })
  await commit(ctx, [...statements, record], { targets: [userTarget(user.id)] })
  return user
}

/** An address that an administrator sets counts as verified. */
export async function createUser(
  ctx: RequestContext,
  actor: KnownSubject,
  input: NewUser,
  roleNames: string[],
): Promise<User> {
  const roles = await findRoleIds(ctx, roleNames, "roles")
  checkMayAssign(
    actor,
    roles.map(({ name }) => name),
  )
  if (input.password !== undefined) await checkNewPassword(ctx, input.password, input, "password")
  return storeUser(ctx, actor, "user.create", addingUser(ctx, { emailVerified: true, ...input }, roles))
}

export function editUser(
  ctx: RequestContext,
  actor: KnownSubject,
  id: string,
  edit: UserEdit,
  expectedRevisions?: readonly string[],
): Promise<User> {
  const { db } = ctx.store
  const setsVerified = edit.email !== undefined || edit.emailVerified !== undefined
  return managingUser(ctx, actor, id, expectedRevisions, async ({ user: before, guards, relyOn }) => {
    // An edit that lost a race must not vouch for an address that it never saw, or lift a new lock.
    relyOn([setsVerified && before.email, edit.status === "active" && before.status === "locked"])
    const { password, passwordHash: _, ...fields } = edit
    if (password !== undefined) await checkNewPassword(ctx, password, { ...before, ...fields }, "password")
    const passwordHash = storedPassword(ctx, id, edit)
    const isVerified = edit.emailVerified ?? countsAsVerified(edit.email, before)
    const hasEmail = (edit.email === undefined ? before.email : edit.email) !== null
    const changes = { ...fields, ...(setsVerified && { emailVerified: hasEmail && isVerified }) }
    const user = { ...before, ...changes }
    const after = { ...auditedFields(user), ...(passwordHash && { passwordChanged: true }) }
    const endsSessions = passwordHash !== undefined || edit.status === "locked"
    const changing = changingProfile(ctx, before, changes)
    return saveUser(ctx, id, [
      ...guards,
      ...(edit.status === "locked" ? keepingAnAdministrator(db, actor, changing) : changing),
      ...(endsSessions ? changingCredentials(ctx, id, { passwordHash }) : []),
      // Whoever had the old password may have made keys.
      ...(passwordHash ? [deleteApiKeysOf(db, id)] : []),
      ...(edit.status === "active" ? [forgetGuesses(db, id)] : []),
      audited(ctx, actor, { action: "user.update", target: user, before: auditedFields(before), after }),
    ])
  })
}

export function deleteUser(
  ctx: RequestContext,
  actor: KnownSubject,
  id: string,
  expectedRevisions?: readonly string[],
): Promise<void> {
  const { db } = ctx.store
  return managingUser(ctx, actor, id, expectedRevisions, async ({ user, guards }) => {
    await commit(
      ctx,
      [
        ...guards,
        ...keepingAnAdministrator(db, actor, [table.deleteUser(db, id)]),
        audited(ctx, actor, { action: "user.delete", target: user, before: auditedFields(user) }),
      ],
      { targets: [userTarget(id)] },
    )
  })
}

/** Statements for a profile edit. Links mailed to an address die when the address changes. */
export function changingProfile(
  ctx: RequestContext,
  before: table.Profile,
  changes: table.UserChanges,
): Statement[] {
  const { db } = ctx.store
  const renamed = changes.username !== undefined && foldName(changes.username) !== foldName(before.username)
  const readdressed = differs(changes.email, before.email)
  const credentialStamp = renamed || readdressed ? newCredentialStamp() : undefined
  const read = GUARDED_FIELDS.filter((field) => changes[field] !== undefined)
  if (changes.emailVerified !== undefined) read.push("email")
  return [
    guard(db, table.hasSame(before, read), CHANGED_MEANWHILE),
    ...table.guardNamesFree(db, before.id, changes),
    table.updateUser(db, before.id, { ...changes, credentialStamp, updatedAt: ctx.now() }),
    ...(readdressed ? [deleteTicketsOf(db, before.id), deleteEnrolment(db, before.id)] : []),
  ]
}

/** Whether an edit gives an address that is another mailbox, rather than none or a respelling. */
export function differs(edited: string | null | undefined, stored: string | null): boolean {
  return edited !== undefined && !isSameMailbox(edited ?? "", stored ?? "")
}

/** An administrator vouches for a new address, but not by sending back the stored one or one that looks like it. */
function countsAsVerified(edited: string | null | undefined, before: table.Profile): boolean {
  if (!differs(edited, before.email)) return before.emailVerified
  return canonicalLoginName(edited ?? "") !== canonicalLoginName(before.email ?? "")
}

export function auditedFields(user: table.Profile & { roles?: string[] }): object {
  const { username, email, emailVerified, displayName, avatar, status, roles } = user
  return { username, email, emailVerified, displayName, avatar, status, roles }
}

function storedPassword(
  ctx: RequestContext,
  userId: string,
  { password, passwordHash }: UserEdit,
): string | undefined {
  if (password !== undefined) return hashPassword(password)
  return passwordHash === undefined ? undefined : sealImportedHash(ctx, userId, passwordHash)
}
