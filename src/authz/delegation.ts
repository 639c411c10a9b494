import type { RequestContext } from "../context.ts"
import { guardingAdministrators } from "../db/administrators.ts"
import type { Role } from "../db/roles.ts"
import type { Statement } from "../db/statement.ts"
import { PortcullisError } from "../errors.ts"
import { codeRolesOf } from "./code-roles.ts"
import { without } from "./races.ts"
import type { KnownSubject } from "./subject.ts"

// Delegation cannot escalate: nobody hands out, or takes over, more than they may assign themselves.

/** Giving a role, taking it away and inheriting from it all need `sys:role:assign:<role>`. */
export function checkMayAssign(actor: KnownSubject, roleNames: readonly string[]): void {
  const beyond = firstUnassignable(actor, roleNames)
  if (beyond !== undefined) throw forbidden(`Assigning role "${beyond}" needs sys:role:assign:${beyond}.`)
}

/** Whoever can change a user can become them, so it takes the right to assign every role they have. */
export function checkMayManage(actor: KnownSubject, user: { id: string; roles: readonly string[] }): void {
  checkNotOwnKey(actor, user.id)
  const beyond = firstUnassignable(actor, user.roles)
  if (beyond !== undefined)
    throw forbidden(`Changing a holder of role "${beyond}" needs sys:role:assign:${beyond}.`)
}

export function checkNotOwnKey(actor: KnownSubject, userId: string): void {
  if (actor.apiKeyId && actor.id === userId) throw forbidden("An API key cannot manage its owner's account.")
}

/** Judges what an edit adds to a role, or the protection it lifts. `before` is left out for a new role. */
export function checkMayEditRole(actor: KnownSubject, before: Role | undefined, after: Role): void {
  checkMayGrant(actor, without(after.permissions, before?.permissions ?? []), false)
  checkMayGrant(actor, without(after.ownPermissions, before?.ownPermissions ?? []), true)
  checkMayAssign(actor, without(after.inherits, before?.inherits ?? []))
  checkMayAssign(actor, without(before?.inherits ?? [], after.inherits))
  if (before?.requiresMfa && !after.requiresMfa) checkMayAssign(actor, [after.name])
  // Its members hold it again. It may also be a role that another running version declares.
  if (before?.inCode && !after.inCode) checkMayAssign(actor, [after.name])
}

/** Adding a permission to a role needs that permission. An own-only grant may come from an own-only one. */
function checkMayGrant(actor: KnownSubject, permissions: readonly string[], own: boolean): void {
  const options = { owner: own ? actor.id : null }
  const beyond = permissions.find((permission) => !actor.can(permission, options))
  if (beyond !== undefined)
    throw forbidden(`You can grant only what you hold, and you do not hold ${beyond}.`)
}

export function mayAssign(actor: KnownSubject, roleName: string): boolean {
  return actor.can(["sys", "role", "assign", roleName])
}

function firstUnassignable(actor: KnownSubject, roleNames: readonly string[]): string | undefined {
  return roleNames.find((name) => !mayAssign(actor, name))
}

function forbidden(message: string): PortcullisError {
  return new PortcullisError("forbidden", message)
}

/** Wraps statements so that their batch fails if they remove the last administrator, or if a delegate hinders them. */
export function keepingAnAdministrator(
  ctx: RequestContext,
  actor: Pick<KnownSubject, "can"> | null,
  statements: readonly Statement[],
): Statement[] {
  const inCode = codeRolesOf(ctx)
  return guardingAdministrators(ctx.store.db, { inCode, isDelegate: !actor?.can("*") }, statements)
}
