import type { Db, Statement } from "../db/statement.ts"
import { guard } from "../db/store.ts"
import { hasSame, holdsExactly } from "../db/users.ts"
import { sha256 } from "../secrets.ts"
import type { UserWithRoles } from "../types/user.ts"
import { CHANGED_MEANWHILE, checkRevision } from "./races.ts"

/** Every edit of a user raises `updatedAt`. Their roles can also change without one, when a role is deleted. */
export function revisionOf({ id, updatedAt, roles }: UserWithRoles): string {
  return sha256(JSON.stringify([id, updatedAt, roles])).slice(0, 22)
}

/** Refuses a stale If-Match, and gives the guard that keeps a current one true until the write. */
export function guardRevision(
  db: Db,
  user: UserWithRoles,
  expected: readonly string[] | undefined,
): Statement[] {
  if (!expected) return []
  checkRevision(revisionOf(user), expected)
  return [guard(db, hasSame(user, ["updatedAt"]), CHANGED_MEANWHILE), guardRoles(db, user)]
}

/** Fails the write if the user has gone, or their roles are not those that its checks saw. */
export function guardRoles(db: Db, { id, roles }: UserWithRoles): Statement {
  return guard(db, holdsExactly(id, roles), CHANGED_MEANWHILE)
}
