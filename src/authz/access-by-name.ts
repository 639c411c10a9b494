import { readWithLog } from "../cache/lease.ts"
import type { Scope } from "../cache/scope.ts"
import { selectPrincipals, userIdsWhere, withIdsOrUsernames } from "../db/principals.ts"
import { type Role, selectRolesHeldBy } from "../db/roles.ts"
import { selectRules, toRule } from "../db/rules.ts"
import { foldName } from "../names.ts"
import { type Access, assembleAccess, recallAccess } from "./access.ts"
import { chainsTo } from "./explain.ts"
import { keepPrincipal, lookupFor } from "./principal.ts"

/** Access for each of some user ids or, failing that, usernames. All that memory lacks takes one round trip. */
export async function accessByName(scope: Scope, names: Iterable<string>): Promise<Map<string, Access>> {
  const found = new Map<string, Access>()
  const missing: string[] = []
  for (const name of new Set(names)) {
    const byId = recallAccess(scope, lookupFor({ userId: name }))
    const access = byId && !byId.principal ? recallAccess(scope, lookupFor({ username: name })) : byId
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

  for (const name of missing) {
    const row = byId.get(name) ?? byName.get(foldName(name))
    const principal =
      keepPrincipal(scope, lookupFor({ userId: name }), byId.get(name), { head, sentAt }) ??
      keepPrincipal(scope, lookupFor({ username: name }), row, { head, sentAt })
    const reached = (): Role[] => {
      const held = roles.filter(({ id }) => row?.roleIds.includes(id)).map((role) => role.name)
      return [...chainsTo(roles, held).keys()]
    }
    found.set(
      name,
      assembleAccess(scope, { head, principal }, reached, () => ruleRows.map(toRule)),
    )
  }
  return found
}
