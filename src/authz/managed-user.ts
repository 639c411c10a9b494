import type { RequestContext } from "../context.ts"
import type { Statement } from "../db/statement.ts"
import type { UserWithRoles } from "../types/user.ts"
import { checkMayManage } from "./delegation.ts"
import { findUser } from "./membership.ts"
import { type RelyOn, retryingRaces } from "./races.ts"
import type { KnownSubject } from "./subject.ts"
import { guardRevision, guardRoles } from "./user-revision.ts"

export interface ManagedUser {
  user: UserWithRoles
  /** These go first in the edit's batch, so that it cannot land on a user who was promoted since the check. */
  guards: Statement[]
  relyOn: RelyOn
}

/** Runs an edit of a user, provided that the delegation rules let the actor change them and If-Match holds. */
export function managingUser<Result>(
  ctx: RequestContext,
  actor: KnownSubject,
  id: string,
  expectedRevisions: readonly string[] | undefined,
  edit: (managed: ManagedUser) => Promise<Result>,
): Promise<Result> {
  const { db } = ctx.store
  return retryingRaces(async (relyOn) => {
    const user = await findUser(ctx, id)
    checkMayManage(actor, user)
    return edit({
      user,
      guards: [guardRoles(db, user), ...guardRevision(db, user, expectedRevisions)],
      relyOn,
    })
  })
}
