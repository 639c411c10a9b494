import { readKv, writeKv } from "../cache/kv.ts"
import { memoryOf } from "../cache/memory.ts"
import { inBackground, type RequestContext } from "../context.ts"
import type { Head } from "../db/changes.ts"
import type { Role } from "../db/roles.ts"
import type { Rule } from "../db/rules.ts"
import { LIMITS } from "../limits.ts"
import { codeRolesOf, withCodeRoles } from "./code-roles.ts"
import {
  bytesOf,
  type CompiledGrants,
  combineGrants,
  compileGrants,
  type Grants,
  NO_GRANTS,
  type RoleGrants,
} from "./grants.ts"

// Grants and rules in memory and in KV, under the versions in a head.

const NO_RULES: readonly Rule[] = []
const KV_TTL_SECONDS = 7 * 86_400

/** With the keys that its parts are counted under. */
type KeptGrants = Grants & { partKeys?: string[] }

const rolesName = (ctx: RequestContext, head: Head, roleSet: string): string =>
  `roles:${head.policy}${codeRolesOf(ctx).version}:${roleSet}`
const rulesName = (head: Head): string => `rules:${head.rules}`

export function recallGrants(ctx: RequestContext, head: Head, roleSet = ""): Grants | undefined {
  if (!roleSet) return NO_GRANTS
  return memoryOf(ctx).versioned.get(rolesName(ctx, head, roleSet)) as Grants | undefined
}

export function recallRules(ctx: RequestContext, head: Head): readonly Rule[] | undefined {
  return head.rules ? (memoryOf(ctx).versioned.get(rulesName(head)) as Rule[] | undefined) : NO_RULES
}

export async function grantsFromKv(
  ctx: RequestContext,
  head: Head,
  roleSet = "",
): Promise<Grants | undefined> {
  const roles = await readKv<RoleGrants[]>(ctx, rolesName(ctx, head, roleSet))
  return roles && keepGrants(ctx, head, roleSet, roles)
}

export async function rulesFromKv(ctx: RequestContext, head: Head): Promise<readonly Rule[] | undefined> {
  const rules = await readKv<Rule[]>(ctx, rulesName(head))
  return rules && keepRules(ctx, head, rules)
}

/** `rows` are the roles of the set and all that they inherit. */
export function grantsFromRows(ctx: RequestContext, head: Head, rows: readonly Role[], roleSet = ""): Grants {
  const roles = withCodeRoles(ctx, rows).map(
    ({ name, inCode, requiresMfa, permissions, ownPermissions }) => ({
      ...{ name, inCode, requiresMfa, permissions, ownPermissions },
    }),
  )
  share(ctx, rolesName(ctx, head, roleSet), roles)
  return keepGrants(ctx, head, roleSet, roles)
}

export function rulesFromRows(ctx: RequestContext, head: Head, rules: Rule[]): readonly Rule[] {
  share(ctx, rulesName(head), rules)
  return keepRules(ctx, head, rules)
}

/** Every new isolate reads D1 without asking KV, and a write there costs ten reads. So this looks first. */
function share(ctx: RequestContext, name: string, value: object): void {
  const sharing = readKv(ctx, name).then(
    (found) => found ?? writeKv(ctx, name, JSON.stringify(value), KV_TTL_SECONDS),
  )
  inBackground(ctx, "kv_write", sharing)
}

function keepGrants(ctx: RequestContext, head: Head, roleSet: string, roles: RoleGrants[]): Grants {
  const { versioned } = memoryOf(ctx)
  const partKeys: string[] = []
  const grants = combineGrants(roles, (some) => {
    // A role in code and a stored one can share a name.
    const key = rolesName(ctx, head, JSON.stringify(some.map(({ name, inCode }) => [name, inCode])))
    partKeys.push(key)
    const known = versioned.get(key) as CompiledGrants | undefined
    if (known) return known
    const part = compileGrants(some)
    keepVersioned(ctx, key, part, 2 * key.length + bytesOf([part]))
    return part
  })
  const kept: KeptGrants = { ...grants, partKeys }
  keepVersioned(ctx, rolesName(ctx, head, roleSet), kept, 1000 + 250 * roles.length)
  return kept
}

function keepRules(ctx: RequestContext, head: Head, rules: Rule[]): readonly Rule[] {
  keepVersioned(ctx, rulesName(head), rules, 1500 * (rules.length + 1))
  return rules
}

function keepVersioned(ctx: RequestContext, key: string, value: object, bytes: number): void {
  const { versioned } = memoryOf(ctx)
  const before = versioned.size
  // A huge value is under-counted rather than refused, or each request that needs it would compile it again.
  versioned.set(key, value, { size: Math.min(bytes, LIMITS.versionedMemoryBytes * 0.75) })
  if (versioned.size > before) return
  // Something was dropped. A set of roles would keep a dropped part alive, and uncounted.
  versioned.deleteWhere(
    (_, { partKeys = [] }: Partial<KeptGrants>) => !partKeys.every((part) => versioned.has(part)),
  )
}
