import type { SQL } from "drizzle-orm"
import { inTurn } from "../cache/in-turn.ts"
import { holdsLease, type Read, type Reading, readWithLog } from "../cache/lease.ts"
import { memoryOf } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import type { Head } from "../db/changes.ts"
import {
  type PrincipalRef,
  type PrincipalRow,
  referredTo,
  selectPrincipals,
  userIdsWhere,
} from "../db/principals.ts"
import { type Role, selectRolesHeldBy } from "../db/roles.ts"
import { type Rule, selectRules, toRule } from "../db/rules.ts"
import type { Rows } from "../db/statement.ts"
import { LIMITS } from "../limits.ts"
import type { Grants } from "./grants.ts"
import {
  grantsFromKv,
  grantsFromRows,
  recallGrants,
  recallRules,
  rulesFromKv,
  rulesFromRows,
} from "./policy-cache.ts"
import { keepPrincipal, type Lookup, lookupFor, type Principal, recallPrincipal } from "./principal.ts"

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

/** What a feature can add to finding a caller. */
export interface AuthzHooks {
  readonly name: string
  /** Reads a caller whom memory lacks from somewhere nearer than the primary. With no answer, the primary is asked. */
  readNearby?(
    ctx: RequestContext,
    ref: PrincipalRef,
    select: Rows<PrincipalRow>,
  ): Promise<Reading<[Rows<PrincipalRow>]> | undefined>
}

/** The warm path: everything from memory, or nothing. */
export function recallAuthorization(
  ctx: RequestContext,
  lookup: Lookup | null,
): AuthorizationInfo | undefined {
  const snapshot = recallSnapshot(ctx, lookup)
  if (!snapshot) return undefined
  const { head, principal } = snapshot
  const grants = recallGrants(ctx, head, principal?.roleSet)
  const rules = recallRules(ctx, head)
  if (!grants || !rules) return undefined
  memoryOf(ctx).counts.memory += 1
  return { head, principal, grants, rules }
}

/** Takes each part from the nearest layer that has it. `fresh` reads the caller from D1 whatever the lease. */
export async function loadAuthorization(
  ctx: RequestContext,
  lookup: Lookup | null,
  fresh = false,
): Promise<AuthorizationInfo> {
  if (fresh || ctx.settings.revocationSeconds === 0) return load(ctx, lookup, true)
  return inTurn(
    ctx,
    needOf(ctx, lookup),
    LIMITS.sharedReadWaitMs,
    async () => recallAuthorization(ctx, lookup) ?? load(ctx, lookup, false),
  )
}

/** Names what memory lacks, which is the same for all the requests that one load would serve. */
function needOf(ctx: RequestContext, lookup: Lookup | null): string {
  const snapshot = recallSnapshot(ctx, lookup)
  if (snapshot) return `policy:${snapshot.principal?.roleSet}`
  return lookup && recallPrincipal(ctx, lookup) === undefined ? lookup.key : "lease"
}

async function load(ctx: RequestContext, lookup: Lookup | null, fresh: boolean): Promise<AuthorizationInfo> {
  const memory = memoryOf(ctx)
  const ref = lookup?.ref
  // A new isolate knows no version to ask KV for, and finding one out first would cost a round trip.
  if (memory.head.nonce) {
    const recalled = fresh ? undefined : recallSnapshot(ctx, lookup)
    const { head, principal } = recalled ?? (await readSnapshot(ctx, ref, fresh))
    const [grants, rules] = await Promise.all([
      recallGrants(ctx, head, principal?.roleSet) ?? grantsFromKv(ctx, head, principal?.roleSet),
      recallRules(ctx, head) ?? rulesFromKv(ctx, head),
    ])
    if (grants && rules) {
      memory.counts[recalled ? "kv" : "d1"] += 1
      return { head, principal, grants, rules }
    }
  }
  memory.counts.d1 += 1
  const everything = readOfEverything(ctx, ref)
  return everything.keep(await readWithLog(ctx, everything.statements))
}

function recallSnapshot(ctx: RequestContext, lookup: Lookup | null): PrincipalSnapshot | undefined {
  if (!holdsLease(ctx)) return undefined
  const principal = lookup && recallPrincipal(ctx, lookup)
  return principal === undefined ? undefined : { head: memoryOf(ctx).head, principal }
}

async function readSnapshot(
  ctx: RequestContext,
  ref: PrincipalRef | undefined,
  fresh: boolean,
): Promise<PrincipalSnapshot> {
  const { statements, keep } = readOfPrincipal(ctx, ref)
  const hooks: readonly AuthzHooks[] = ctx.instance.features
  const nearby = ref && !fresh && hooks.find((feature) => feature.readNearby)
  const reading = nearby && (await nearby.readNearby?.(ctx, ref, statements[0] as Rows<PrincipalRow>))
  return keep(reading || (await readWithLog(ctx, statements)))
}

/** `which` finds the user where `ref` has only a session's id. */
export function readOfPrincipal(
  ctx: RequestContext,
  ref: PrincipalRef | undefined,
  which?: SQL,
): Read<PrincipalSnapshot> {
  const sentAt = ctx.now()
  return {
    statements: ref ? [selectPrincipals(ctx.store.db, which ?? referredTo(ref), ref)] : [],
    keep({ results, head }) {
      const [row] = (results.at(-1) ?? []) as PrincipalRow[]
      const lookup = ref && lookupFor(which && row ? { ...ref, userId: row.id } : ref)
      return { head, principal: lookup ? keepPrincipal(ctx, lookup, row, { head, sentAt }) : null }
    },
  }
}

/** Reads the caller beside the policy: an old membership and a new grant must never be combined. */
export function readOfEverything(
  ctx: RequestContext,
  ref: PrincipalRef | undefined,
  which?: SQL,
): Read<AuthorizationInfo> {
  const { db } = ctx.store
  const caller = readOfPrincipal(ctx, ref, which)
  const held = ref ? [selectRolesHeldBy(db, userIdsWhere(which ?? referredTo(ref)))] : []
  const statements = [selectRules(db), ...held, ...caller.statements]
  return {
    statements,
    keep(reading) {
      const [ruleRows, roles = []] = reading.results.slice(-statements.length) as [RuleRow[], Role[]?]
      return assembleAuthorization(
        ctx,
        caller.keep(reading),
        () => roles,
        () => ruleRows.map(toRule),
      )
    },
  }
}

type RuleRow = Parameters<typeof toRule>[0]

/** Completes a snapshot from rows read in the same batch, where memory lacks them, and shares those through KV. */
export function assembleAuthorization(
  ctx: RequestContext,
  { head, principal }: PrincipalSnapshot,
  roles: () => Role[],
  rules: () => Rule[],
): AuthorizationInfo {
  const roleSet = principal?.roleSet
  return {
    head,
    principal,
    grants: recallGrants(ctx, head, roleSet) ?? grantsFromRows(ctx, head, roles(), roleSet),
    rules: recallRules(ctx, head) ?? rulesFromRows(ctx, head, rules()),
  }
}
