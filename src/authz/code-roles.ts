import type { RequestContext } from "../context.ts"
import type { Role, RoleRef, RolesInCode } from "../db/roles.ts"
import { blankRole, insertRoles, selectRoleIds } from "../db/roles.ts"
import type { Results, Statement } from "../db/statement.ts"
import { PortcullisError } from "../errors.ts"
import { perInstance } from "../instance.ts"
import { log } from "../log.ts"
import { foldName } from "../names.ts"
import { sha256 } from "../secrets.ts"
import { impliesEverything } from "../shiro/index.ts"
import type { RoleState } from "../types/hooks.ts"
import type { RoleDefinition } from "../types/user.ts"

// Each deployment decides by its own declarations, so two that run at once have nothing to fight over. D1 holds only
// an empty row for each role, for members and heirs to point at.

export interface CodeRoles extends RolesInCode {
  /** By folded name. */
  readonly declared: ReadonlyMap<string, RoleState>
  /** Changes with any declaration. Empty when there are none. */
  readonly version: string
  /** The clashes that this instance has logged. */
  readonly reported: Set<string>
}

export const codeRolesOf = perInstance(({ options }): CodeRoles => {
  const { roles = {} }: { roles?: Readonly<Record<string, RoleDefinition>> } = options
  const spellings = new Map(Object.keys(roles).map((name) => [foldName(name), name]))
  const declared = new Map(
    Object.entries(roles).map(([name, role]): [string, RoleState] => [
      foldName(name),
      {
        name,
        description: role.description ?? null,
        requiresMfa: role.requiresMfa ?? false,
        permissions: [...new Set(role.permissions)].sort(),
        ownPermissions: [...new Set(role.ownPermissions)].sort(),
        inherits: (role.inherits ?? []).map((parent) => spellings.get(foldName(parent)) ?? parent).sort(),
      },
    ]),
  )
  const namesWith = (test: (role: RoleState) => boolean): string[] =>
    [...spellings.values()].filter((name) => withParents(declared, [name]).some(test))
  return {
    declared,
    version: declared.size === 0 ? "" : sha256(JSON.stringify([...declared.values()])).slice(0, 16),
    mighty: namesWith(({ permissions }) => permissions.some(impliesEverything)),
    needingMfa: namesWith(({ requiresMfa }) => requiresMfa),
    reported: new Set(),
  }
})

/** Sends statements that read roles, having first given each declared role its row if it has none. */
export async function readRoles<const T extends readonly Statement[]>(
  ctx: RequestContext,
  statements: T,
): Promise<Results<T>> {
  const { store } = ctx
  const names = [...codeRolesOf(ctx).declared.values()].map(({ name }) => name)
  if (names.length === 0) return store.batch(statements)
  const [present, ...results] = await store.batch([selectRoleIds(store.db, names), ...statements])
  for (const role of present) reportClash(ctx, role)
  if (present.length === names.length) return results as unknown as Results<T>

  const rows = names.map((name) => ({ ...blankRole(name, ctx.now()), inCode: true }))
  const declaring = insertRoles(store.db, rows).onConflictDoNothing()
  const [, ...afterwards] = await store.batch([declaring, ...statements], { isRepeatable: true })
  return afterwards as unknown as Results<T>
}

/** Gives each declared role its row, if it has none. */
export async function declareRoles(ctx: RequestContext): Promise<void> {
  if (codeRolesOf(ctx).declared.size > 0) await readRoles(ctx, [])
}

/** What the code says of a stored row, if the code defines it. */
export function declarationOf(ctx: RequestContext, { name, inCode }: RoleRef): RoleState | undefined {
  return inCode ? codeRolesOf(ctx).declared.get(foldName(name)) : undefined
}

/** A stored row, filled in from its declaration if it has one. */
export function asDeclared<Row extends Role>(ctx: RequestContext, role: Row): Row {
  const declared = declarationOf(ctx, role)
  return declared ? { ...role, ...declared, revision: codeRolesOf(ctx).version } : role
}

/**
 * Completes roles that were read with all their ancestors: those in code get their grants and their own ancestors,
 * and those that the code no longer declares are dropped.
 */
export function withCodeRoles(ctx: RequestContext, roles: readonly Role[]): Role[] {
  const stored = roles.filter(({ inCode }) => !inCode)
  for (const role of stored) reportClash(ctx, role)
  const names = roles.filter(({ inCode }) => inCode).map(({ name }) => name)
  const inCode = withParents(codeRolesOf(ctx).declared, names).map((role) => ({
    ...blankRole(role.name, 0),
    ...(role as Pick<Role, keyof RoleState>),
    inCode: true,
  }))
  return [...stored, ...inCode]
}

/** Why a role is not as the code would have it, or null. */
export function problemWith(ctx: RequestContext, { name, inCode }: RoleRef): string | null {
  if (inCode === codeRolesOf(ctx).declared.has(foldName(name))) return null
  return inCode
    ? `Role "${name}" is no longer declared in code, so it grants nothing. Delete it, or edit it to make it a stored role.`
    : `Role "${name}" is declared in code, but a stored role has that name and still applies. Hand it over to the code (in the console, or with api.roles.adopt), delete it, or rename the one in code.`
}

/** Throws for a role that clashes or has been withdrawn, since whoever gives it expects other grants than it has. */
export function checkUsable(ctx: RequestContext, roles: readonly RoleRef[]): void {
  for (const role of roles) {
    const problem = problemWith(ctx, role)
    if (problem) throw new PortcullisError("conflict", problem)
  }
}

/** For the health check. */
export async function checkNoClash(ctx: RequestContext): Promise<void> {
  const names = [...codeRolesOf(ctx).declared.keys()]
  if (names.length === 0) return
  const [rows] = await ctx.store.batch([selectRoleIds(ctx.store.db, names)])
  const problem = rows.map((role) => problemWith(ctx, role)).find(Boolean)
  if (problem) throw new PortcullisError("misconfigured", problem)
}

function reportClash(ctx: RequestContext, role: RoleRef): void {
  const { declared, reported } = codeRolesOf(ctx)
  if (role.inCode || declared.size === 0 || reported.has(role.name)) return
  const problem = problemWith(ctx, role)
  if (!problem) return
  reported.add(role.name)
  log("error", "role_clash", { role: role.name, problem })
}

function withParents(declared: CodeRoles["declared"], names: readonly string[]): RoleState[] {
  const reached = new Set(names.flatMap((name) => declared.get(foldName(name)) ?? []))
  // A Set's iterator also visits what is added meanwhile.
  for (const { inherits } of reached) {
    for (const parent of inherits.flatMap((name) => declared.get(foldName(name)) ?? [])) reached.add(parent)
  }
  return [...reached]
}
