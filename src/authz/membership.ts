import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import type { Scope } from "../cache/scope.ts"
import { keepingAnAdministrator } from "../db/administrators.ts"
import { guard } from "../db/store.ts"
import {
  holdsExactly,
  replaceUserRoles,
  selectUser,
  type UserWithRoles,
  updateUser,
  withUserId,
} from "../db/users.ts"
import { PortcullisError } from "../errors.ts"
import { audited } from "./audit.ts"
import { checkMayAssign, checkNotOwnKey } from "./delegation.ts"
import { CHANGED_MEANWHILE, retryingRaces, without } from "./races.ts"
import { findRoleIds } from "./roles.ts"
import type { KnownSubject } from "./subject.ts"

export async function findUser({ store }: Scope, id: string): Promise<UserWithRoles> {
  const [[user]] = await store.batch([selectUser(store.db, withUserId(id))])
  if (!user) throw new PortcullisError("not_found", "There is no such user.")
  return user
}

/** Makes these the user's roles. Those that stay need no right; each one given or taken does. */
export function assignRoles(
  scope: Scope,
  actor: KnownSubject,
  userId: string,
  roleNames: readonly string[],
): Promise<UserWithRoles> {
  const { db } = scope.store
  return retryingRaces(async () => {
    const [user, wanted] = await Promise.all([
      findUser(scope, userId),
      findRoleIds(scope, roleNames, "roles"),
    ])
    const roles = wanted.map(({ name }) => name).sort()
    checkNotOwnKey(actor, user.id)
    checkMayAssign(actor, [...without(roles, user.roles), ...without(user.roles, roles)])

    const updatedAt = scope.now()
    await commit(
      scope,
      [
        guard(db, holdsExactly(user.id, user.roles), CHANGED_MEANWHILE),
        ...keepingAnAdministrator(db, replaceUserRoles(db, user.id, wanted)),
        updateUser(db, user.id, { updatedAt }),
        audited(scope, actor, {
          action: "user.roles",
          target: user,
          before: { roles: user.roles },
          after: { roles },
        }),
      ],
      { targets: [userTarget(user.id)] },
    )
    return { ...user, roles, updatedAt }
  })
}
