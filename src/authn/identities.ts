import { audited } from "../authz/audit.ts"
import { CHANGED_MEANWHILE, retryingRaces } from "../authz/races.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import type { Scope } from "../cache/scope.ts"
import { type OutsideIdentity, replaceIdentities, selectIdentities } from "../db/identities.ts"
import { guard } from "../db/store.ts"
import { holdsExactly } from "../db/users.ts"
import { findManagedUser } from "./users.ts"

export async function listIdentities({ store }: Scope, userId: string): Promise<OutsideIdentity[]> {
  return (await store.batch([selectIdentities(store.db, userId)]))[0]
}

/** A link is a way to sign in as the user, so it takes the same right as setting their password. */
export function linkIdentities(
  scope: Scope,
  actor: KnownSubject,
  userId: string,
  identities: readonly OutsideIdentity[],
): Promise<OutsideIdentity[]> {
  const { db } = scope.store
  return retryingRaces(async () => {
    const user = await findManagedUser(scope, actor, userId)
    const before = { identities: await listIdentities(scope, userId) }
    await commit(
      scope,
      [
        guard(db, holdsExactly(userId, user.roles), CHANGED_MEANWHILE),
        ...replaceIdentities(db, userId, identities),
        audited(scope, actor, { action: "user.identities", target: user, before, after: { identities } }),
      ],
      { targets: [userTarget(userId)] },
    )
    return listIdentities(scope, userId)
  })
}
