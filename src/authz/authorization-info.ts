import { readKv, writeKv } from "../cache/kv.ts"
import { holdsLease, readWithLog } from "../cache/lease.ts"
import { memoryOf } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import type { Head } from "../db/changes.ts"
import { type PrincipalRow, referredTo, selectPrincipal, userIdsWhere } from "../db/principals.ts"
import { type Role, selectRolesHeldBy } from "../db/roles.ts"
import { type Rule, selectRules, toRule } from "../db/rules.ts"
import { LIMITS } from "../limits.ts"
import { codeRolesOf, withCodeRoles } from "./code-roles.ts"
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
export interface AuthorizationInfo extends PrincipalSnapshot {
  readonly grants: Grants
  readonly rules: readonly Rule[]
}

/** A caller's rows, and the point in the log at which they were true. */
interface PrincipalSnapshot {
  readonly head: Head
  readonly principal: Principal | null
}

const NO_RULES: readonly Rule[] = []
const KV_TTL_SECONDS = 7 * 86_400

const grantsName = (ctx: RequestContext, head: Head, roleSet: string): string =>
  `grants:${head.policy}${codeRolesOf(ctx).version}:${roleSet}`
const rulesName = (head: Head): string => `rules:${head.rules}`

/** The warm path: everything from memory, or nothing. */
export function recallAuthorization(
  ctx: RequestContext,
  lookup: Lookup | null,
): AuthorizationInfo | undefined {
  const snapshot = recallSnapshot(ctx, lookup)
  if (!snapshot) return undefined
  const grants = recallGrants(ctx, snapshot)
  const rules = recallRules(ctx, snapshot.head)
  if (!grants || !rules) return undefined
  memoryOf(ctx).counts.memory += 1
  return { head: snapshot.head, principal: snapshot.principal, grants, rules }
}

/** Takes each part from the nearest layer that has it. `fresh` reads the caller from D1 whatever the lease. */
export async function loadAuthorization(
  ctx: RequestContext,
  lookup: Lookup | null,
  fresh = false,
): Promise<AuthorizationInfo> {
  const recalled = fresh ? undefined : recallSnapshot(ctx, lookup)
  const snapshot = recalled ?? (await readSnapshot(ctx, lookup))
  const [grants, rules] = await Promise.all([
    recallGrants(ctx, snapshot) ?? grantsFromKv(ctx, snapshot),
    recallRules(ctx, snapshot.head) ?? rulesFromKv(ctx, snapshot.head),
  ])
  memoryOf(ctx).counts[recalled && grants && rules ? "kv" : "d1"] += 1
  return grants && rules ? { ...snapshot, grants, rules } : readEverything(ctx, lookup)
}

function recallSnapshot(ctx: RequestContext, lookup: Lookup | null): PrincipalSnapshot | undefined {
  if (!holdsLease(ctx)) return undefined
  const principal = lookup && recallPrincipal(ctx, lookup)
  return principal === undefined ? undefined : { head: memoryOf(ctx).head, principal }
}

function recallGrants(ctx: RequestContext, { head, principal }: PrincipalSnapshot): Grants | undefined {
  if (!principal?.roleSet) return NO_GRANTS
  return memoryOf(ctx).versioned.get(grantsName(ctx, head, principal.roleSet)) as Grants | undefined
}

function recallRules(ctx: RequestContext, head: Head): readonly Rule[] | undefined {
  return head.rules ? (memoryOf(ctx).versioned.get(rulesName(head)) as Rule[] | undefined) : NO_RULES
}

async function grantsFromKv(
  ctx: RequestContext,
  { head, principal }: PrincipalSnapshot,
): Promise<Grants | undefined> {
  const name = grantsName(ctx, head, principal?.roleSet ?? "")
  const resolved = await readKv<ResolvedRoles>(ctx, name)
  return resolved && rememberGrants(ctx, name, resolved)
}

async function rulesFromKv(ctx: RequestContext, head: Head): Promise<readonly Rule[] | undefined> {
  const rules = await readKv<Rule[]>(ctx, rulesName(head))
  return rules && rememberRules(ctx, rulesName(head), rules)
}

async function readSnapshot(ctx: RequestContext, lookup: Lookup | null): Promise<PrincipalSnapshot> {
  const sentAt = ctx.now()
  const { results, head } = await readWithLog(ctx, lookup ? [selectPrincipal(ctx.store.db, lookup.ref)] : [])
  return { head, principal: lookup && keepPrincipal(ctx, lookup, results[0]?.[0], { head, sentAt }) }
}

/** Reads the caller again beside the policy: an old membership and a new grant must never be combined. */
async function readEverything(ctx: RequestContext, lookup: Lookup | null): Promise<AuthorizationInfo> {
  const { db } = ctx.store
  const sentAt = ctx.now()
  const ofCaller = lookup
    ? [selectPrincipal(db, lookup.ref), selectRolesHeldBy(db, userIdsWhere(referredTo(lookup.ref)))]
    : []
  const { results, head } = await readWithLog(ctx, [selectRules(db), ...ofCaller])
  const [ruleRows, principalRows, roles = []] = results as [(typeof results)[0], PrincipalRow[]?, Role[]?]
  const principal = lookup && keepPrincipal(ctx, lookup, principalRows?.[0], { head, sentAt })
  return assembleAuthorization(
    ctx,
    { head, principal },
    () => roles,
    () => ruleRows.map(toRule),
  )
}

/** Completes a snapshot from rows read in the same batch, where memory lacks them, and shares those through KV. */
export function assembleAuthorization(
  ctx: RequestContext,
  { head, principal }: PrincipalSnapshot,
  roles: () => Role[],
  rules: () => Rule[],
): AuthorizationInfo {
  const share = <Value, Kept>(name: string, value: Value, remember: Remember<Value, Kept>): Kept => {
    writeKv(ctx, name, JSON.stringify(value), KV_TTL_SECONDS)
    return remember(ctx, name, value)
  }
  return {
    head,
    principal,
    grants:
      recallGrants(ctx, { head, principal }) ??
      share(
        grantsName(ctx, head, principal?.roleSet ?? ""),
        resolveRoles(withCodeRoles(ctx, roles())),
        rememberGrants,
      ),
    rules: recallRules(ctx, head) ?? share(rulesName(head), rules(), rememberRules),
  }
}

type Remember<Value, Kept> = (ctx: RequestContext, name: string, value: Value) => Kept

function rememberGrants(ctx: RequestContext, name: string, resolved: ResolvedRoles): Grants {
  const grants = compileGrants(resolved)
  const bytes =
    2 * name.length + compiledBytes([...resolved.permissions, ...resolved.ownPermissions, ...resolved.roles])
  // A huge set is under-counted rather than refused, or each of its holders' requests would compile it again.
  memoryOf(ctx).versioned.set(name, grants, { size: Math.min(bytes, LIMITS.versionedMemoryBytes * 0.75) })
  return grants
}

function rememberRules(ctx: RequestContext, name: string, rules: Rule[]): readonly Rule[] {
  memoryOf(ctx).versioned.set(name, rules, { size: 1500 * (rules.length + 1) })
  return rules
}
