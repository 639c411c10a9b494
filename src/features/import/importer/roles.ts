import { parseChain, ShiroSyntaxError } from "../../../shiro/index.ts"
import type { DraftRole, DraftRule } from "./draft.ts"
import { optionFor } from "./options.ts"
import { type Findings, formatPlace, problemAt, quote } from "./problems.ts"

interface WithRoles {
  roles: DraftRole[]
  users: { roles: string[] }[]
  rules?: DraftRule[]
}

/** One role for each name. Several sources may mention a role, but only one may give it permissions. */
export function mergeRoles(roles: DraftRole[], { errors }: Findings): DraftRole[] {
  const byName = new Map<string, DraftRole>()
  for (const role of roles) {
    const other = byName.get(role.name)
    if (other?.permissions && role.permissions) {
      errors.push(problemAt(role, `the role ${quote(role.name)} is also defined at ${formatPlace(other)}`))
    }
    const [lesser, greater] = role.permissions ? [other, role] : [role, other ?? role]
    byName.set(role.name, { ...lesser, ...greater })
  }
  return [...byName.values()]
}

/** Renames roles wherever they are named. Roles that are given the same name become one. */
export function renameRoles<Data extends WithRoles>(data: Data, renames: Record<string, string>): Data {
  if (Object.keys(renames).length === 0) return data
  const rename = (name: string): string => optionFor(renames, name) ?? name
  const renameAll = (names: string[]): string[] => [...new Set(names.map(rename))]
  const union = (one?: string[], other?: string[]): string[] | undefined =>
    one && other ? [...one, ...other] : (one ?? other)

  const byName = new Map<string, DraftRole>()
  for (const role of data.roles) {
    const other = byName.get(rename(role.name))
    byName.set(rename(role.name), {
      ...role,
      ...other,
      name: rename(role.name),
      requiresMfa: other?.requiresMfa || role.requiresMfa,
      permissions: union(other?.permissions, role.permissions),
      ownPermissions: union(other?.ownPermissions, role.ownPermissions),
      inherits: union(other?.inherits, role.inherits && renameAll(role.inherits)),
    })
  }
  return {
    ...data,
    roles: [...byName.values()],
    users: data.users.map((user) => ({ ...user, roles: renameAll(user.roles) })),
    rules: data.rules?.map((rule) => ({ ...rule, chain: renameInChain(rule.chain, rename) })),
  }
}

function renameInChain(chain: string, rename: (name: string) => string): string {
  return chain.replace(/(?<=^|[\s,])(roles|anyRole)\s*\[[^\]]*\]/g, (filter, filterName: string) => {
    const names = argumentsOf(filter)
    if (names.every((name) => rename(name) === name)) return filter
    const written = names
      .map(rename)
      .map((name) => (/[",]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name))
    return `${filterName}[${written.join(", ")}]`
  })
}

/** A malformed filter is left as it is, to be refused with the rest of its rule. */
function argumentsOf(filter: string): string[] {
  try {
    return parseChain(filter).flatMap(({ args }) => args)
  } catch (error) {
    if (error instanceof ShiroSyntaxError) return []
    throw error
  }
}
