import { keep, readWithLog } from "../cache/lease.ts"
import { memoryOf, userTarget } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import { selectPrincipals, userIdsWhere, withIdsOrUsernames } from "../db/principals.ts"
import { type Role, selectRolesHeldBy } from "../db/roles.ts"
import { selectRules, toRule } from "../db/rules.ts"
import { PortcullisError } from "../errors.ts"
import { foldName } from "../names.ts"
import { type AuthorizationInfo, assembleAuthorization, recallAuthorization } from "./authorization-info.ts"
import { reachFrom, rolesByName } from "./inheritance.ts"
import { keepPrincipal, lookupFor } from "./principal.ts"

/** Marks an id that is nobody else's username. That lasts, because no account can take an id as its name. */
const unambiguous = (id: string): string => `unambiguous:${id}`

/**
 * Access for each of some user ids or usernames, or the reason why that one has no answer.
 * All that memory lacks takes one round trip.
 */
export async function authorizationByName(
  ctx: RequestContext,
  names: Iterable<string>,
): Promise<Map<string, AuthorizationInfo | PortcullisError>> {
  const found = new Map<string, AuthorizationInfo | PortcullisError>()
  const missing: string[] = []
  for (const name of new Set(names)) {
    const authorization = recallByName(ctx, name)
    if (authorization) found.set(name, authorization)
    else missing.push(name)
  }
  if (missing.length === 0) return found

  const { db } = ctx.store
  const which = withIdsOrUsernames(missing)
  const sentAt = ctx.now()
  const statements = [
    selectPrincipals(db, which),
    selectRolesHeldBy(db, userIdsWhere(which)),
    selectRules(db),
  ] as const
  const { results, head } = await readWithLog(ctx, statements)
  const [rows, roles, ruleRows] = results
  const byId = new Map(rows.map((row) => [row.id, row]))
  const byName = new Map(rows.map((row) => [foldName(row.username), row]))
  const rolesFrom = inheritance(roles)

  const accessOf = (name: string): AuthorizationInfo => {
    const [withId, withName] = [byId.get(name), byName.get(foldName(name))]
    if (withId && withName && withId !== withName) {
      throw new PortcullisError(
        "conflict",
        "This is one user's id and another's username. Rename that account.",
      )
    }
    if (withId) keep(memoryOf(ctx), head, unambiguous(name), { value: true, owner: userTarget(name) }, 500)
    const principal =
      keepPrincipal(ctx, lookupFor({ userId: name }), withId, { head, sentAt }) ??
      keepPrincipal(ctx, lookupFor({ username: name }), withName, { head, sentAt })
    return assembleAuthorization(
      ctx,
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

function recallByName(ctx: RequestContext, name: string): AuthorizationInfo | undefined {
  const byId = recallAuthorization(ctx, lookupFor({ userId: name }))
  if (!byId) return undefined
  if (!byId.principal) return recallAuthorization(ctx, lookupFor({ username: name }))
  return memoryOf(ctx).records.get(unambiguous(name)) ? byId : undefined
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
