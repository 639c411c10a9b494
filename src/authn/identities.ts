import { audited } from "../authz/audit.ts"
import { managingUser } from "../authz/managed-user.ts"
import { saveUser } from "../authz/membership.ts"
import { CHANGED_MEANWHILE } from "../authz/races.ts"
import type { KnownSubject } from "../authz/subject.ts"
import type { Scope } from "../cache/scope.ts"
import { keepingAnAdministrator } from "../db/administrators.ts"
import { hasIdentities, type OutsideIdentity, replaceIdentities, selectIdentities } from "../db/identities.ts"
import { guard } from "../db/store.ts"
import { type UserWithRoles, updateUser } from "../db/users.ts"

export async function listIdentities({ store }: Scope, userId: string): Promise<OutsideIdentity[]> {
  return (await store.batch([selectIdentities(store.db, userId)]))[0]
}

/** A link is a way to sign in as the user, so it takes the same right as setting their password. */
export function linkIdentities(
  scope: Scope,
  actor: KnownSubject,
  userId: string,
  identities: readonly OutsideIdentity[],
  expectedRevisions?: readonly string[],
): Promise<UserWithRoles> {
  const { db } = scope.store
  return managingUser(scope, actor, userId, expectedRevisions, async ({ user, guards, relyOn }) => {
    const before = { identities: await listIdentities(scope, userId) }
    relyOn(before)
    return saveUser(scope, userId, [
      ...guards,
      guard(db, hasIdentities(userId, before.identities), CHANGED_MEANWHILE),
      ...keepingAnAdministrator(db, actor, replaceIdentities(db, userId, identities)),
      updateUser(db, userId, { updatedAt: scope.now() }),
      audited(scope, actor, { action: "user.identities", target: user, before, after: { identities } }),
    ])
  })
}
