import { updateUser } from "../../kit/db.ts"
import {
  audited,
  CHANGED_MEANWHILE,
  guard,
  type KnownSubject,
  keepingAnAdministrator,
  managingUser,
  type RequestContext,
  saveUser,
  type UserWithRoles,
} from "../../kit/index.ts"
import { hasIdentities, type OutsideIdentity, replaceIdentities, selectIdentities } from "./queries.ts"

export async function listIdentities({ store }: RequestContext, userId: string): Promise<OutsideIdentity[]> {
  return (await store.batch([selectIdentities(store.db, userId)]))[0]
}

/** A link is a way to sign in as the user, so it takes the same right as setting their password. */
export function linkIdentities(
  ctx: RequestContext,
  actor: KnownSubject,
  userId: string,
  identities: readonly OutsideIdentity[],
  expectedRevisions?: readonly string[],
): Promise<UserWithRoles> {
  const { db } = ctx.store
  return managingUser(ctx, actor, userId, expectedRevisions, async ({ user, guards, relyOn }) => {
    const before = { identities: await listIdentities(ctx, userId) }
    relyOn(before)
    return saveUser(ctx, userId, [
      ...guards,
      guard(db, hasIdentities(userId, before.identities), CHANGED_MEANWHILE),
      ...keepingAnAdministrator(ctx, actor, replaceIdentities(db, userId, identities)),
      updateUser(db, userId, { updatedAt: ctx.now() }),
      audited(ctx, actor, { action: "user.identities", target: user, before, after: { identities } }),
    ])
  })
}
