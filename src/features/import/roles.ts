import { blankRole, permissionKey, type Role } from "../../kit/db.ts"
import { type FieldProblem, invalidFields, without } from "../../kit/index.ts"
import { foldName } from "../../kit/portable.ts"
import { impliesEverything } from "../../shiro/index.ts"
import type { PolicyRole, RoleResult } from "./protocol.ts"

export interface RoleChange {
  /** Undefined for a new role. */
  before?: Role
  after: Role
  result: RoleResult
}

/** Works out what each wanted role would become. `stored` has every role they name or inherit. */
export function planRoles(wanted: readonly PolicyRole[], stored: readonly Role[], now: number): RoleChange[] {
  const storedByKey = new Map(stored.map((role) => [foldName(role.name), role]))
  const spellings = new Map([...wanted, ...stored].map(({ name }) => [foldName(name), name]))
  const seen = new Set<string>()
  const problems: FieldProblem[] = []

  const changes = wanted.map((role, index) => {
    const refuse = (field: string, message: string): void =>
      void problems.push({ path: `roles.${index}.${field}`, message })
    const key = foldName(role.name)
    if (seen.has(key)) refuse("name", `"${role.name}" is listed twice`)
    seen.add(key)
    const inherits = role.inherits?.flatMap((name) => {
      const spelling = spellings.get(foldName(name))
      if (spelling === undefined) refuse("inherits", `there is no role "${name}"`)
      return spelling ?? []
    })
    const change = planRole({ ...role, inherits }, storedByKey.get(key), now)
    if (change.result.outcome === "changed" && change.after.name !== role.name) {
      refuse("name", `"${role.name}" collides with the stored role "${change.after.name}"`)
    }
    return change
  })

  const circular = rolesInCircles([...stored, ...changes.map(({ after }) => after)])
  const first = changes.findIndex(({ after }) => circular.has(after.name))
  if (first >= 0) {
    problems.push({ path: `roles.${first}.inherits`, message: "the roles it inherits go round in a circle" })
  }
  if (problems.length > 0) throw invalidFields(problems)
  return changes
}

function planRole(wanted: PolicyRole, before: Role | undefined, now: number): RoleChange {
  const base = before ?? blankRole(wanted.name, now)
  const grants = (list: "permissions" | "ownPermissions"): string[] =>
    [...new Map((wanted[list] ?? base[list]).map((grant) => [permissionKey(grant), grant])).values()].sort()
  const after: Role = {
    ...base,
    inCode: false,
    description: wanted.description === undefined ? base.description : wanted.description,
    requiresMfa: wanted.requiresMfa ?? base.requiresMfa,
    inherits: [...new Set(wanted.inherits ?? base.inherits)].sort(),
    permissions: grants("permissions"),
    ownPermissions: grants("ownPermissions"),
    revision: crypto.randomUUID(),
    updatedAt: now,
  }
  const [was, is] = [facts(base), facts(after)]
  const differences = [
    ...without(was, is).map((fact) => `- ${fact}`),
    ...without(is, was).map((fact) => `+ ${fact}`),
  ]
  const outcome = !before ? "created" : differences.length > 0 ? "changed" : "unchanged"
  const heldEverything = base.permissions.some(impliesEverything)
  return { before, after, result: { name: after.name, outcome, heldEverything, differences } }
}

function facts(role: Role): string[] {
  return [
    ...(role.inCode ? ["was declared in code"] : []),
    ...(role.description === null ? [] : [`description: ${role.description}`]),
    ...(role.requiresMfa ? ["requires a second factor"] : []),
    ...role.inherits.map((name) => `inherits: ${name}`),
    ...role.permissions.map((grant) => `permission: ${grant}`),
    ...role.ownPermissions.map((grant) => `own permission: ${grant}`),
  ]
}

/** Peels off roles whose parents are all peeled off; what remains is in a circle or inherits from one. */
function rolesInCircles(roles: readonly Role[]): Set<string> {
  const waiting = new Map(roles.map(({ name, inherits }) => [name, new Set(inherits)]))
  const links = [...waiting].flatMap(([name, parents]) => [...parents].map((parent) => ({ name, parent })))
  const heirs = Map.groupBy(links, ({ parent }) => parent)
  const peeled = [...waiting.keys()].filter((name) => waiting.get(name)?.size === 0)
  for (const parent of peeled) {
    waiting.delete(parent)
    for (const { name } of heirs.get(parent) ?? []) {
      const parents = waiting.get(name)
      if (parents?.delete(parent) && parents.size === 0) peeled.push(name)
    }
  }
  return new Set(waiting.keys())
}
