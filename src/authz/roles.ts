import { commit } from "../cache/lease.ts"
import type { RequestContext } from "../context.ts"
import * as table from "../db/roles.ts"
import type { Statement } from "../db/statement.ts"
import { guard } from "../db/store.ts"
import { blame, PortcullisError, toError } from "../errors.ts"
import { foldName } from "../names.ts"
import type { RoleState } from "../types/hooks.ts"
import { audited } from "./audit.ts"
import { asDeclared, checkUsable, codeRolesOf } from "./code-roles.ts"
import { checkMayEditRole, keepingAnAdministrator, mayAssign } from "./delegation.ts"
import { findRole, findRoleIds } from "./find-roles.ts"
import type { Cause } from "./lifecycle.ts"
import { runAfter, runBefore } from "./lifecycle.ts"
import { CHANGED_MEANWHILE, checkRevision, retryingRaces } from "./races.ts"
import type { RoleEdit } from "./role-edit.ts"
import { contentOf, GRANT_LISTS, planEdit } from "./role-edit.ts"
import type { KnownSubject } from "./subject.ts"

type Role = table.RoleWithMembers

const ACCESS_FIELDS = [...GRANT_LISTS, "inherits", "requiresMfa"] as const
export const POLICY = { versions: ["policy"] }

export async function createRole(
  ctx: RequestContext,
  actor: KnownSubject,
  name: string,
  edit: RoleEdit,
): Promise<Role> {
  const { db } = ctx.store
  checkNotDeclared(ctx, name)
  const { role, statements } = await planEdit(ctx, actor, table.blankRole(name, ctx.now()), edit)
  const writes = [table.guardRoleNameFree(db, name), table.insertRoles(db, [role]), ...statements]
  await saveRole(ctx, { actor, action: "role.create" }, { after: role }, writes)
  return role
}

export function updateRole(
  ctx: RequestContext,
  actor: KnownSubject,
  name: string,
  edit: RoleEdit,
  expectedRevisions?: readonly string[],
): Promise<Role> {
  const { db } = ctx.store
  return retryingRaces(async (relyOn) => {
    const before = await findRole(ctx, name)
    if (before.inCode) checkNotDeclared(ctx, name)
    checkRevision(before.revision, expectedRevisions)
    // Otherwise a list that lost a race would bring back what the winner took out of it.
    relyOn([before.id, ...ACCESS_FIELDS.map((field) => edit[field] !== undefined && before[field])])
    const { role, statements } = await planEdit(ctx, actor, before, edit)
    await saveRole(ctx, { actor, action: "role.update" }, { before, after: role }, [
      guard(db, table.hasRevision(before), CHANGED_MEANWHILE),
      ...keepingAnAdministrator(ctx, actor, [table.updateRole(db, role), ...statements]),
    ])
    return role
  })
}

/** Settles a clash: the stored role keeps its members and heirs, and grants what the code declares from now on. */
export function adoptRole(ctx: RequestContext, actor: KnownSubject, name: string): Promise<Role> {
  const { db } = ctx.store
  return retryingRaces(async () => {
    const before = await findRole(ctx, name)
    if (!codeRolesOf(ctx).declared.has(foldName(name))) {
      throw new PortcullisError("conflict", `The code declares no role "${name}".`)
    }
    if (before.inCode) return before
    const row = { ...table.blankRole(before.name, ctx.now()), id: before.id, inCode: true }
    const after = asDeclared(ctx, { ...before, inCode: true, updatedAt: row.updatedAt })
    checkMayEditRole(actor, before, after)
    // A parent that clashes has the same name before and after, so the check above cannot see that its grants change.
    checkUsable(ctx, await findRoleIds(ctx, after.inherits, "inherits"))
    const emptying = [
      table.updateRole(db, row),
      table.deleteAllGrants(db, row.id),
      table.deleteParents(db, row.id),
    ]
    await saveRole(ctx, { actor, action: "role.adopt" }, { before, after }, [
      guard(db, table.hasRevision(before), CHANGED_MEANWHILE),
      ...keepingAnAdministrator(ctx, actor, emptying),
    ])
    return after
  })
}

export function deleteRole(
  ctx: RequestContext,
  actor: KnownSubject,
  name: string,
  expectedRevisions?: readonly string[],
): Promise<void> {
  const { db } = ctx.store
  return retryingRaces(async (relyOn) => {
    const role = await findRole(ctx, name)
    if (role.inCode) checkNotDeclared(ctx, name)
    relyOn(role.id)
    checkRevision(role.revision, expectedRevisions)
    await saveRole(ctx, { actor, action: "role.delete" }, { before: role }, [
      guard(db, table.hasRevision(role), CHANGED_MEANWHILE),
      ...(mayAssign(actor, role.name) ? [] : [table.guardRoleUnused(db, role)]),
      ...keepingAnAdministrator(ctx, actor, table.deleteRole(db, role.id)),
    ])
  })
}

export function checkNotDeclared(ctx: RequestContext, name: string): void {
  if (!codeRolesOf(ctx).declared.has(foldName(name))) return
  throw toError(blame("conflict", "name", `Role "${name}" is declared in code. Change it there.`))
}

/** A role as hooks see it. */
export function stateOf(role: table.Role | undefined): RoleState | null {
  return role ? { name: role.name, ...contentOf(role) } : null
}

async function saveRole(
  ctx: RequestContext,
  cause: Cause,
  { before, after }: { before?: Role; after?: Role },
  writes: readonly Statement[],
): Promise<void> {
  const facts = { before: stateOf(before), after: stateOf(after) }
  const { statements } = await runBefore(ctx, "beforeRoleChange", cause, facts)
  const event = {
    action: cause.action,
    target: after ?? before,
    before: before && contentOf(before),
    after: after && contentOf(after),
  }
  await commit(ctx, [...writes, ...statements, audited(ctx, cause.actor, event)], POLICY)
  await runAfter(ctx, "afterRoleChange", cause, facts)
}
