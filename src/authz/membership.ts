import type { Changed } from "../cache/lease.ts"
import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import type { RoleRef } from "../db/roles.ts"
import type { Statement } from "../db/statement.ts"
import { guard } from "../db/store.ts"
import * as table from "../db/users.ts"
import { invalidField, PortcullisError } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import type { UserWithRoles } from "../types/user.ts"
import { amendedRoles } from "./amendments.ts"
import { audited } from "./audit.ts"
import { checkUsable } from "./code-roles.ts"
import { checkMayAssign, checkNotOwnKey, keepingAnAdministrator } from "./delegation.ts"
import { findRoleIds } from "./find-roles.ts"
import type { Cause } from "./lifecycle.ts"
import { profileWithRoles, runAfter, runBefore } from "./lifecycle.ts"
import { CHANGED_MEANWHILE, retryingRaces, without } from "./races.ts"
import type { KnownSubject } from "./subject.ts"
import { guardRevision, guardRoles } from "./user-revision.ts"

type User = UserWithRoles

export async function findUser({ store }: RequestContext, id: string): Promise<User> {
  const [[user]] = await store.batch([table.selectUser(store.db, table.withUserId(id))])
  if (!user) throw new PortcullisError("not_found", "There is no such user.")
  return user
}

/** Commits a guarded edit of a user, and gives the user as it left them. */
export async function saveUser(
  ctx: RequestContext,
  id: string,
  statements: readonly Statement[],
  versions?: Changed["versions"],
): Promise<User> {
  const reading = table.selectUser(ctx.store.db, table.withUserId(id))
  const { results } = await commit(ctx, [...statements, reading], { targets: [userTarget(id)], versions })
  const [user] = results.at(-1) as [User]
  return user
}

/** Makes these the user's roles. Those that stay need no right; each one given or taken does. */
export function assignRoles(
  ctx: RequestContext,
  actor: KnownSubject,
  userId: string,
  roleNames: readonly string[],
  expectedRevisions?: readonly string[],
): Promise<User> {
  const { db } = ctx.store
  return retryingRaces(async (relyOn) => {
    const [user, wanted] = await Promise.all([findUser(ctx, userId), findRoleIds(ctx, roleNames, "roles")])
    const change = realChange(user, wanted, without(user.roles, namesOf(wanted)))
    checkNotOwnKey(actor, user.id)
    checkMayAssign(actor, [...namesOf(change.added), ...change.removed])
    // Otherwise a list that lost a race would bring back a role that the winner took away.
    relyOn(user.roles)
    return saveRoles(ctx, actor, user, change, [
      ...guardRevision(db, user, expectedRevisions),
      guardRoles(db, user),
    ])
  })
}

/** Gives and takes roles, whatever happens to the user's others meanwhile. Doing so twice changes nothing. */
export function changeRoles(
  ctx: RequestContext,
  actor: KnownSubject,
  userId: string,
  { add = [], remove = [] }: { add?: readonly string[]; remove?: readonly string[] },
  expectedRevisions?: readonly string[],
): Promise<User> {
  return retryingRaces(async () => {
    const [user, adding, removing] = await Promise.all([
      findUser(ctx, userId),
      findRoleIds(ctx, add, "add"),
      findRoleIds(ctx, remove, "remove"),
    ])
    const both = namesOf(adding).find((name) => namesOf(removing).includes(name))
    if (both) throw invalidField("remove", `must not name "${both}", which is also to be added`)
    checkNotOwnKey(actor, user.id)
    checkMayAssign(actor, namesOf([...adding, ...removing]))
    const guards = guardRevision(ctx.store.db, user, expectedRevisions)
    const change = realChange(user, adding, namesOf(removing))
    return isEmpty(change) ? user : saveRoles(ctx, actor, user, change, guards)
  })
}

interface Change {
  added: readonly RoleRef[]
  removed: readonly string[]
}

const namesOf = (roles: readonly RoleRef[]): string[] => roles.map(({ name }) => name).sort()
const isEmpty = ({ added, removed }: Change): boolean => added.length + removed.length === 0

function realChange({ roles }: User, adding: readonly RoleRef[], removing: readonly string[]): Change {
  return {
    added: adding.filter(({ name }) => !roles.includes(name)),
    removed: removing.filter((name) => roles.includes(name)),
  }
}

async function saveRoles(
  ctx: RequestContext,
  actor: KnownSubject,
  user: User,
  asked: Change,
  guards: readonly Statement[],
): Promise<User> {
  const { db } = ctx.store
  const cause = { actor, action: "user.roles" }
  const { change, statements } = isEmpty(asked)
    ? { change: asked, statements: [] }
    : await askHooks(ctx, cause, user, asked)
  checkUsable(ctx, change.added)
  const [added, { removed }] = [namesOf(change.added), change]
  const roles = [...without(user.roles, removed), ...added].sort()
  const saved = await saveUser(ctx, user.id, [
    ...guards,
    guard(db, table.holdsSome(user.id, added, 0), CHANGED_MEANWHILE),
    guard(db, table.holdsSome(user.id, removed, removed.length), CHANGED_MEANWHILE),
    ...keepingAnAdministrator(ctx, actor, [
      table.deleteUserRoles(db, user.id, removed),
      table.insertUserRoles(
        db,
        change.added.map(({ id }) => ({ userId: user.id, roleId: id })),
      ),
    ]),
    ...(added.length > 0 ? [table.guardRoleCount(db, user.id, LIMITS.rolesPerUser)] : []),
    table.updateUser(db, user.id, { updatedAt: ctx.now() }),
    ...statements,
    audited(ctx, actor, {
      action: cause.action,
      target: user,
      before: { roles: user.roles },
      after: { roles },
    }),
  ])
  if (!isEmpty(change)) {
    await runAfter(ctx, "afterUserRolesChange", cause, { user: profileWithRoles(ctx, saved), added, removed })
  }
  return saved
}

/** What a hook adds or removes is the app's own doing, so it needs no right of the actor's. */
async function askHooks(
  ctx: RequestContext,
  cause: Cause,
  user: User,
  asked: Change,
): Promise<{ change: Change; statements: Statement[] }> {
  const proposed = { user: profileWithRoles(ctx, user), added: namesOf(asked.added), removed: asked.removed }
  const { facts, statements } = await runBefore(
    ctx,
    "beforeUserRolesChange",
    cause,
    proposed,
    (facts, amendments) => ({
      ...facts,
      ...amendedRoles(amendments, [facts]),
    }),
  )
  if (facts === proposed) return { change: asked, statements }
  const [adding, removing] = await Promise.all([
    findRoleIds(ctx, facts.added, "added"),
    findRoleIds(ctx, facts.removed, "removed"),
  ])
  return { change: realChange(user, adding, namesOf(removing)), statements }
}
