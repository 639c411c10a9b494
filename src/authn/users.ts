import { audited } from "../authz/audit.ts"
import { checkMayAssign, keepingAnAdministrator } from "../authz/delegation.ts"
import { findRoleIds } from "../authz/find-roles.ts"
import { profileWithRoles, runAfter, runBefore } from "../authz/lifecycle.ts"
import { managingUser } from "../authz/managed-user.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import { deleteApiKeysOf } from "../db/credentials.ts"
import type { Statement } from "../db/statement.ts"
import { guard } from "../db/store.ts"
import * as table from "../db/users.ts"
import { blame, toError } from "../errors.ts"
import { canonicalLoginName } from "../login-names.ts"
import type { Profile, UserWithRoles } from "../types/user.ts"
import { changeUser } from "./change-user.ts"
import { changingCredentials } from "./credentials.ts"
import { checkNewPassword } from "./new-password.ts"
import type { Alongside, NewUser } from "./new-user.ts"
import { addUser } from "./new-user.ts"
import { forgetGuesses } from "./throttle.ts"
import type { UserEdit } from "./user-fields.ts"
import { auditedFields, differs, storedPassword } from "./user-fields.ts"

type User = UserWithRoles

/** Changing a password takes the old one, so this user could never do it. */
const NOTHING_TO_CHANGE = blame(
  "invalid_request",
  "mustChangePassword",
  "This user has no password to change.",
)

/** An address that an administrator sets counts as verified. */
export async function createUser(
  ctx: RequestContext,
  actor: KnownSubject,
  { roles: roleNames = [], ...input }: NewUser,
  { action = "user.create", after }: Pick<Alongside, "after"> & { action?: string } = {},
): Promise<User> {
  const roles = await findRoleIds(ctx, roleNames, "roles")
  checkMayAssign(
    actor,
    roles.map(({ name }) => name),
  )
  if (input.mustChangePassword && (input.password ?? input.passwordHash) === undefined)
    throw toError(NOTHING_TO_CHANGE)
  if (input.password !== undefined) await checkNewPassword(ctx, input.password, input, "password")
  return addUser(ctx, { actor, action }, { emailVerified: true, metadata: {}, ...input }, roles, { after })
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
    const passwordHash = await storedPassword(ctx, id, edit)
    const isVerified = edit.emailVerified ?? countsAsVerified(edit.email, before)
    const hasEmail = (edit.email === undefined ? before.email : edit.email) !== null
    const changes = { ...fields, ...(setsVerified && { emailVerified: hasEmail && isVerified }) }
    const endsSessions = passwordHash !== undefined || edit.status === "locked"
    return changeUser(ctx, {
      actor,
      action: "user.update",
      user: before,
      changes: { ...changes, ...(passwordHash && { passwordChanged: true }) },
      guards,
      statements: [
        ...(endsSessions ? changingCredentials(ctx, id, { passwordHash }) : []),
        // Whoever had the old password may have made keys.
        ...(passwordHash ? [deleteApiKeysOf(db, id)] : []),
        ...(edit.status === "active" ? [forgetGuesses(db, id)] : []),
        ...(edit.mustChangePassword ? [guard(db, table.hasPassword(id), NOTHING_TO_CHANGE)] : []),
      ],
    })
  })
}

export function deleteUser(
  ctx: RequestContext,
  actor: KnownSubject,
  id: string,
  expectedRevisions?: readonly string[],
): Promise<void> {
  return managingUser(ctx, actor, id, expectedRevisions, ({ user, guards }) =>
    removeUser(ctx, actor, user, guards, true),
  )
}

/**
 * The one way in which a user is deleted, once the actor has proved their right. `guards` go first in the batch.
 * Unless the actor does it `asAdministrator`, it must leave an administrator who can sign in, whatever they hold.
 */
export async function removeUser(
  ctx: RequestContext,
  actor: KnownSubject,
  user: User,
  guards: readonly Statement[],
  asAdministrator = false,
): Promise<void> {
  const { db } = ctx.store
  const { id } = user
  const cause = { actor, action: "user.delete" }
  const facts = { user: profileWithRoles(ctx, user) }
  const { statements } = await runBefore(ctx, "beforeUserDelete", cause, facts)
  await commit(
    ctx,
    [
      ...guards,
      ...statements,
      ...keepingAnAdministrator(ctx, asAdministrator ? actor : null, [table.deleteUser(db, id)]),
      audited(ctx, actor, { action: "user.delete", target: user, before: auditedFields(user) }),
    ],
    { targets: [userTarget(id)] },
  )
  await runAfter(ctx, "afterUserDelete", cause, facts)
  await runAfter(ctx, "afterSignOut", cause, { userId: id, sessionId: null })
}

/** An administrator vouches for a new address, but not by sending back the stored one or one that looks like it. */
function countsAsVerified(edited: string | null | undefined, before: Profile): boolean {
  if (!differs(edited, before.email)) return before.emailVerified
  return canonicalLoginName(edited ?? "") !== canonicalLoginName(before.email ?? "")
}
