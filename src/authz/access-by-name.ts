import { keep, readWithLog } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import type { Scope } from "../cache/scope.ts"
import { selectPrincipals, userIdsWhere, withIdsOrUsernames } from "../db/principals.ts"
import { type Role, selectRolesHeldBy } from "../db/roles.ts"
import { selectRules, toRule } from "../db/rules.ts"
import { PortcullisError } from "../errors.ts"
import { foldName } from "../names.ts"
import { type Access, assembleAccess, recallAccess } from "./access.ts"
import { reachFrom, rolesByName } from "./explain.ts"
import { keepPrincipal, lookupFor } from "./principal.ts"

/** Marks an id that is nobody else's username. That lasts, because no account can take an id as its name. */
const unambiguous = (id: string): string => `unambiguous:${id}`

/**
 * Access for each of some user ids or usernames, or the reason why that one has no answer.
 * All that memory lacks takes one round trip.
 */
export async function accessByName(
  scope: Scope,
  names: Iterable<string>,
): Promise<Map<string, Access | PortcullisError>> {
  const found = new Map<string, Access | PortcullisError>()
  const missing: string[] = []
  for (const name of new Set(names)) {
    const access = recallByName(scope, name)
    if (access) found.set(name, access)
    else missing.push(name)
  }
  if (missing.length === 0) return found

  const { db } = scope.store
  const which = withIdsOrUsernames(missing)
  const sentAt = scope.now()
  const statements = [
    selectPrincipals(db, which),
    selectRolesHeldBy(db, userIdsWhere(which)),
    selectRules(db),
  ] as const
  const { results, head } = await readWithLog(scope, statements)
  const [rows, roles, ruleRows] = results
  const byId = new Map(rows.map((row) => [row.id, row]))
  const byName = new Map(rows.map((row) => [foldName(row.username), row]))
  const rolesFrom = inheritance(roles)

  const accessOf = (name: string): Access => {
    const [withId, withName] = [byId.get(name), byName.get(foldName(name))]
    if (withId && withName && withId !== withName) {
      throw new PortcullisError(
        "conflict",
        "This is one user's id and another's username. Rename that account.",
      )
    }
    if (withId) keep(scope.memory, head, unambiguous(name), { value: true, owner: userTarget(name) }, 500)
    const principal =
      keepPrincipal(scope, lookupFor({ userId: name }), withId, { head, sentAt }) ??
      keepPrincipal(scope, lookupFor({ username: name }), withName, { head, sentAt })
    return assembleAccess(
      scope,
      { head, principal },
      () => rolesFrom((withId ?? withName)?.roleIds ?? []),
      () => ruleRows.map(toRule),
    )
  }

  for (const name of missing) {
    try {
      found.set(name, accessOf(name))
    } catch (error) {
      if (!(error instanceof PortcullisError)) throw error
      found.set(name, error)
    }
  }
  return found
}

function recallByName(scope: Scope, name: string): Access | undefined {
  const byId = recallAccess(scope, lookupFor({ userId: name }))
  if (!byId) return undefined
  if (!byId.principal) return recallAccess(scope, lookupFor({ username: name }))
  return scope.memory.records.get(unambiguous(name)) ? byId : undefined
}

/** Gives the roles with some ids and all that they inherit, without a scan of the other subjects' roles. */
function inheritance(roles: readonly Role[]): (ids: readonly string[]) => Role[] {
  const byName = rolesByName(roles)
  const nameOf = new Map(roles.map(({ id, name }) => [id, name]))
  return (ids) => {
    const held = ids.flatMap((id) => nameOf.get(id) ?? [])
    return [...reachFrom(byName, held).values()].map(({ role }) => role)
  }
}
