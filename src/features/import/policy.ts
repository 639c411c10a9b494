import {
  inChunks,
  insertAudit,
  insertEntries,
  permissionKey,
  type Role,
  type Rule,
  replaceRules,
  rulesHaveVersion,
  selectRolePage,
  selectRolesWithAncestors,
  selectRules,
  toRule,
} from "../../kit/db.ts"
import {
  type AuditEvent,
  auditRow,
  CHANGED_MEANWHILE,
  checkMayEditRole,
  checkNotDeclared,
  checkRoleSize,
  checkSize,
  checkUsable,
  commit,
  contentOf,
  declareRoles,
  guard,
  type KnownSubject,
  keepingAnAdministrator,
  mayTakeLong,
  PortcullisError,
  type RequestContext,
  type RoleState,
  readWithLog,
  retryingRaces,
  runAfter,
  runBefore,
  type Statement,
  stateOf,
  without,
} from "../../kit/index.ts"
import type { Outcome, Policy, PolicyPermission, PolicyResult, PolicyRole } from "./protocol.ts"
import { type Entry, policyHasVersion, putEntries, putRoles, selectCatalogue } from "./queries.ts"
import { planRoles, type RoleChange } from "./roles.ts"

/** The writes for one part of a policy, with what to record and to answer. */
interface Part<Result> {
  statements: Statement[]
  events: AuditEvent[]
  /** For the hooks. */
  roleChanges?: { before: RoleState | null; after: RoleState | null }[]
  result: Result
}

/** Roles, the catalogue and the stored rules, all read at one moment. */
export async function exportPolicy({ store }: RequestContext, actor: KnownSubject): Promise<Policy> {
  for (const permission of ["sys:permission:list", "sys:rule:list"])
    checkHolds(actor, permission, "An export")
  const { db } = store
  const [allRoles] = selectRolePage(db, { page: 1, size: Number.MAX_SAFE_INTEGER })
  const [roles, permissions, rules] = await store.batch([
    mayTakeLong(allRoles),
    selectCatalogue(db),
    selectRules(db),
  ])
  return {
    roles: roles.filter(({ inCode }) => !inCode).map((role) => ({ name: role.name, ...contentOf(role) })),
    permissions,
    rules: rules.map(toRule),
  }
}

/**
 * Creates or updates roles and catalogue entries and replaces the rules, in one transaction. It deletes no role.
 * Each change needs what it would need on its own route; what stays the same needs nothing.
 */
export function importPolicy(
  ctx: RequestContext,
  actor: KnownSubject,
  policy: Policy,
  dryRun: boolean,
): Promise<PolicyResult> {
  const { db } = ctx.store
  const named = new Set(policy.roles.flatMap(({ name, inherits = [] }) => [name, ...inherits]))
  for (const { name } of policy.roles) checkNotDeclared(ctx, name)
  return retryingRaces(async () => {
    // So that the policy's roles can inherit those in code.
    await declareRoles(ctx)
    const reading = [
      selectRolesWithAncestors(db, [...named]),
      mayTakeLong(selectCatalogue(db)),
      selectRules(db),
    ] as const
    checkSize(reading)
    const { results, head } = await readWithLog(ctx, reading)
    const [storedRoles, catalogue, storedRules] = results
    const permissions = cataloguePart(ctx, actor, policy.permissions, catalogue)
    const roles = rolesPart(ctx, actor, policy.roles, storedRoles)
    const rules = policy.rules && rulesPart(ctx, actor, policy.rules, storedRules.map(toRule))
    const parts = [permissions, roles, ...(rules ? [rules] : [])]

    const records = parts.flatMap(({ events }) => events).map((event) => auditRow(ctx, actor, event))
    if (records.length > 0) {
      const cause = { actor, action: "role.import" }
      const changes = (!dryRun && roles.roleChanges) || []
      const fromHooks: Statement[] = []
      for (const change of changes)
        fromHooks.push(...(await runBefore(ctx, "beforeRoleChange", cause, change)).statements)
      const statements = [
        mayTakeLong(guard(db, policyHasVersion(head.policy), CHANGED_MEANWHILE)),
        guard(db, rulesHaveVersion(head.rules), CHANGED_MEANWHILE),
        ...keepingAnAdministrator(
          ctx,
          actor,
          parts.flatMap(({ statements }) => statements),
        ),
        ...fromHooks,
        ...inChunks(records).map((chunk) => insertAudit(db, chunk)),
      ]
      checkSize(statements)
      const versions = rules?.events.length ? ["policy", "rules"] : ["policy"]
      if (!dryRun) await commit(ctx, statements, { versions })
      for (const change of changes) await runAfter(ctx, "afterRoleChange", cause, change)
    }
    return { roles: roles.result, permissions: permissions.result, rules: rules?.result }
  })
}

function rolesPart(
  ctx: RequestContext,
  actor: KnownSubject,
  wanted: PolicyRole[],
  stored: Role[],
): Part<PolicyResult["roles"]> {
  const { db } = ctx.store
  const planned = planRoles(wanted, stored, ctx.now())
  const changes = planned.filter(({ result }) => result.outcome !== "unchanged")
  for (const change of changes) checkMayChange(actor, change)

  const roles = changes.map(({ after }) => after)
  const byName = new Map([...stored, ...roles].map((role) => [role.name, role]))
  const newParents = changes.flatMap(({ before, after }) => without(after.inherits, before?.inherits ?? []))
  checkUsable(
    ctx,
    newParents.flatMap((name) => byName.get(name) ?? []),
  )
  const granted = new Set(roles.flatMap((role) => [...role.permissions, ...role.ownPermissions]))
  return {
    statements: [
      ...putRoles(db, roles, (name) => byName.get(name)?.id ?? ""),
      ...insertEntries(
        db,
        [...granted].map((name) => ({ name })),
      ),
    ],
    events: changes.map(({ before, after }) => ({
      action: "role.import",
      target: after,
      before: before && contentOf(before),
      after: contentOf(after),
    })),
    roleChanges: changes.map(({ before, after }) => ({ before: stateOf(before), after: stateOf(after) })),
    result: planned.map(({ result }) => result),
  }
}

function checkMayChange(actor: KnownSubject, { before, after }: RoleChange): void {
  const what = `${before ? "Changing" : "Creating"} role "${after.name}"`
  checkHolds(actor, before ? "sys:role:update" : "sys:role:add", what)
  checkRoleSize(after)
  checkMayEditRole(actor, before, after)
}

function cataloguePart(
  ctx: RequestContext,
  actor: KnownSubject,
  wanted: PolicyPermission[],
  stored: Entry[],
): Part<Outcome[]> {
  const listed = new Map(stored.map((entry) => [permissionKey(entry.name), entry]))
  const entries: Entry[] = []
  const result = wanted.map(({ name, description }): Outcome => {
    const before = listed.get(permissionKey(name))
    if (before && (description === undefined || description === before.description)) return "unchanged"
    checkHolds(actor, before ? "sys:permission:update" : "sys:permission:add", `Listing permission "${name}"`)
    entries.push({ name, description: description ?? null })
    return before ? "changed" : "created"
  })
  const before = { permissions: entries.flatMap(({ name }) => listed.get(permissionKey(name)) ?? []) }
  const events =
    entries.length > 0 ? [{ action: "permission.import", before, after: { permissions: entries } }] : []
  return { statements: putEntries(ctx.store.db, entries), events, result }
}

function rulesPart(
  ctx: RequestContext,
  actor: KnownSubject,
  rules: readonly Rule[],
  stored: readonly Rule[],
): Part<PolicyResult["rules"]> {
  const spell = (list: readonly Rule[]): string =>
    JSON.stringify(list.map(({ pattern, chain, methods }) => [pattern, chain, methods]))
  if (spell(rules) === spell(stored))
    return { statements: [], events: [], result: { outcome: "unchanged", removed: [] } }

  checkHolds(actor, "sys:rule:update", "Replacing the rules")
  const coverOf = ({ pattern, methods }: Rule): string => (methods ? `${methods.join()} ${pattern}` : pattern)
  return {
    statements: replaceRules(ctx.store.db, rules),
    events: [{ action: "rule.import", before: { rules: stored }, after: { rules } }],
    result: {
      outcome: stored.length > 0 ? "changed" : "created",
      removed: without(stored.map(coverOf), rules.map(coverOf)),
    },
  }
}

function checkHolds(actor: KnownSubject, permission: string, what: string): void {
  if (!actor.can(permission)) throw new PortcullisError("forbidden", `${what} needs ${permission}.`)
}
