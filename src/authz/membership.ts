import { not } from "drizzle-orm"
import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import { keepingAnAdministrator } from "../db/administrators.ts"
import type { Statement } from "../db/statement.ts"
import { guard } from "../db/store.ts"
import * as table from "../db/users.ts"
import { PortcullisError } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { audited } from "./audit.ts"
import { checkMayAssign, checkNotOwnKey } from "./delegation.ts"
import { CHANGED_MEANWHILE, retryingRaces, without } from "./races.ts"
import { findRoleId, findRoleIds } from "./roles.ts"
import type { KnownSubject } from "./subject.ts"
import { guardRevision, guardRoles } from "./user-revision.ts"

type User = table.UserWithRoles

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
): Promise<User> {
  const reading = table.selectUser(ctx.store.db, table.withUserId(id))
  const { results } = await commit(ctx, [...statements, reading], { targets: [userTarget(id)] })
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
    const roles = wanted.map(({ name }) => name).sort()
    checkNotOwnKey(actor, user.id)
    checkMayAssign(actor, [...without(roles, user.roles), ...without(user.roles, roles)])
    // Otherwise a list that lost a race would bring back a role that the winner took away.
    relyOn(user.roles)
    return saveUser(ctx, user.id, [
      ...guardRevision(db, user, expectedRevisions),
      guardRoles(db, user),
      ...changingRoles(ctx, actor, user, roles, table.replaceUserRoles(db, user.id, wanted)),
    ])
  })
}

/** Gives or takes one role, whatever happens to the user's others meanwhile. Doing so twice changes nothing. */
export function setRoleHeld(
  ctx: RequestContext,
  actor: KnownSubject,
  { userId, roleName, held }: { userId: string; roleName: string; held: boolean },
  expectedRevisions?: readonly string[],
): Promise<User> {
  const { db } = ctx.store
  return retryingRaces(async () => {
    const [user, role] = await Promise.all([findUser(ctx, userId), findRoleId(ctx, roleName)])
    checkNotOwnKey(actor, user.id)
    checkMayAssign(actor, [role.name])
    const guards = guardRevision(db, user, expectedRevisions)
    if (user.roles.includes(role.name) === held) return user

    const holds = table.holdsRole(user.id, role.id)
    const roles = held ? [...user.roles, role.name].sort() : without(user.roles, [role.name])
    const write = held
      ? table.insertUserRoles(db, [{ userId: user.id, roleId: role.id }])
      : table.deleteUserRole(db, user.id, role.id)
    return saveUser(ctx, user.id, [
      ...guards,
      guard(db, held ? not(holds) : holds, CHANGED_MEANWHILE),
      ...(held ? [table.guardRoomForRole(db, user.id, LIMITS.rolesPerUser)] : []),
      ...changingRoles(ctx, actor, user, roles, [write]),
    ])
  })
}

function changingRoles(
  ctx: RequestContext,
  actor: KnownSubject,
  user: User,
  roles: string[],
  writes: readonly Statement[],
): Statement[] {
  const { db } = ctx.store
  return [
    ...keepingAnAdministrator(db, actor, writes),
    table.updateUser(db, user.id, { updatedAt: ctx.now() }),
    audited(ctx, actor, {
      action: "user.roles",
      target: user,
      before: { roles: user.roles },
      after: { roles },
    }),
  ]
}
