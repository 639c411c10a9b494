import { readKv, writeKv } from "../cache/kv.ts"
import { holdsLease, readWithLog } from "../cache/lease.ts"
import type { Scope } from "../cache/scope.ts"
import type { Head } from "../db/changes.ts"
import { type PrincipalRow, referredTo, selectPrincipal, userIdsWhere } from "../db/principals.ts"
import { type Role, selectRolesHeldBy } from "../db/roles.ts"
import { type Rule, selectRules, toRule } from "../db/rules.ts"
import { LIMITS } from "../limits.ts"
import {
  compiledBytes,
  compileGrants,
  type Grants,
  NO_GRANTS,
  type ResolvedRoles,
  resolveRoles,
} from "./grants.ts"
import { keepPrincipal, type Lookup, type Principal, recallPrincipal } from "./principal.ts"

/** A caller, their grants and the stored rules, all true at one point in the log. */
export interface Access extends Standing {
  readonly grants: Grants
  readonly rules: readonly Rule[]
}

interface Standing {
  readonly head: Head
  readonly principal: Principal | null
}

const NO_RULES: readonly Rule[] = []
const KV_TTL_SECONDS = 7 * 86_400

const grantsName = (head: Head, roleSet: string): string => `grants:${head.policy}:${roleSet}`
const rulesName = (head: Head): string => `rules:${head.rules}`

/** The warm path: everything from memory, or nothing. */
export function recallAccess(scope: Scope, lookup: Lookup | null): Access | undefined {
  const standing = recallStanding(scope, lookup)
  if (!standing) return undefined
  const grants = recallGrants(scope, standing)
  const rules = recallRules(scope, standing.head)
  if (!grants || !rules) return undefined
  scope.memory.counts.memory += 1
  return { head: standing.head, principal: standing.principal, grants, rules }
}

/** Takes each part from the nearest layer that has it. `fresh` reads the caller from D1 whatever the lease. */
export async function loadAccess(scope: Scope, lookup: Lookup | null, fresh = false): Promise<Access> {
  const recalled = fresh ? undefined : recallStanding(scope, lookup)
  const standing = recalled ?? (await readStanding(scope, lookup))
  const [grants, rules] = await Promise.all([
    recallGrants(scope, standing) ?? grantsFromKv(scope, standing),
    recallRules(scope, standing.head) ?? rulesFromKv(scope, standing.head),
  ])
  scope.memory.counts[recalled && grants && rules ? "kv" : "d1"] += 1
  return grants && rules ? { ...standing, grants, rules } : readEverything(scope, lookup)
}

function recallStanding(scope: Scope, lookup: Lookup | null): Standing | undefined {
  if (!holdsLease(scope)) return undefined
  const principal = lookup && recallPrincipal(scope, lookup)
  return principal === undefined ? undefined : { head: scope.memory.head, principal }
}

function recallGrants({ memory }: Scope, { head, principal }: Standing): Grants | undefined {
  if (!principal?.roleSet) return NO_GRANTS
  return memory.versioned.get(grantsName(head, principal.roleSet)) as Grants | undefined
}

function recallRules({ memory }: Scope, head: Head): readonly Rule[] | undefined {
  return head.rules ? (memory.versioned.get(rulesName(head)) as Rule[] | undefined) : NO_RULES
}

async function grantsFromKv(scope: Scope, { head, principal }: Standing): Promise<Grants | undefined> {
  const name = grantsName(head, principal?.roleSet ?? "")
  const resolved = await readKv<ResolvedRoles>(scope, name)
  return resolved && rememberGrants(scope, name, resolved)
}

async function rulesFromKv(scope: Scope, head: Head): Promise<readonly Rule[] | undefined> {
  const rules = await readKv<Rule[]>(scope, rulesName(head))
  return rules && rememberRules(scope, rulesName(head), rules)
}

async function readStanding(scope: Scope, lookup: Lookup | null): Promise<Standing> {
  const sentAt = scope.now()
  const { results, head } = await readWithLog(
    scope,
    lookup ? [selectPrincipal(scope.store.db, lookup.ref)] : [],
  )
  return { head, principal: lookup && keepPrincipal(scope, lookup, results[0]?.[0], { head, sentAt }) }
}

/** Reads the caller again beside the policy: an old membership and a new grant must never be combined. */
async function readEverything(scope: Scope, lookup: Lookup | null): Promise<Access> {
  const { db } = scope.store
  const sentAt = scope.now()
  const ofCaller = lookup
    ? [selectPrincipal(db, lookup.ref), selectRolesHeldBy(db, userIdsWhere(referredTo(lookup.ref)))]
    : []
  const { results, head } = await readWithLog(scope, [selectRules(db), ...ofCaller])
  const [ruleRows, principalRows, roles = []] = results as [(typeof results)[0], PrincipalRow[]?, Role[]?]
  const principal = lookup && keepPrincipal(scope, lookup, principalRows?.[0], { head, sentAt })
  return assembleAccess(
    scope,
    { head, principal },
    () => roles,
    () => ruleRows.map(toRule),
  )
}

/** Completes a standing from rows read in the same batch, where memory lacks them, and shares those through KV. */
export function assembleAccess(
  scope: Scope,
  { head, principal }: Standing,
  roles: () => Role[],
  rules: () => Rule[],
): Access {
  const share = <Value, Kept>(name: string, value: Value, remember: Remember<Value, Kept>): Kept => {
    writeKv(scope, name, JSON.stringify(value), KV_TTL_SECONDS)
    return remember(scope, name, value)
  }
  return {
    head,
    principal,
    grants:
      recallGrants(scope, { head, principal }) ??
      share(grantsName(head, principal?.roleSet ?? ""), resolveRoles(roles()), rememberGrants),
    rules: recallRules(scope, head) ?? share(rulesName(head), rules(), rememberRules),
  }
}

type Remember<Value, Kept> = (scope: Scope, name: string, value: Value) => Kept

function rememberGrants({ memory }: Scope, name: string, resolved: ResolvedRoles): Grants {
  const grants = compileGrants(resolved)
  const bytes =
    2 * name.length + compiledBytes([...resolved.permissions, ...resolved.ownPermissions, ...resolved.roles])
  // A huge set is under-counted rather than refused, or each of its holders' requests would compile it again.
  memory.versioned.set(name, grants, { size: Math.min(bytes, LIMITS.versionedMemoryBytes * 0.75) })
  return grants
}

function rememberRules({ memory }: Scope, name: string, rules: Rule[]): readonly Rule[] {
  memory.versioned.set(name, rules, { size: 1500 * (rules.length + 1) })
  return rules
}
