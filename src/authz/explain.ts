import type { Role } from "../db/roles.ts"
import { compilePermissions } from "../shiro/index.ts"

/** A grant, and the roles from one the user holds down to the one that has it. */
export interface GrantSource {
  permission: string
  own: boolean
  roles: string[]
}

/** For each role within reach, the shortest chain of inheritance to it from a role held directly. */
export function chainsTo(roles: readonly Role[], held: readonly string[]): Map<Role, string[]> {
  const byName = new Map(roles.map((role) => [role.name, role]))
  const chains = new Map<Role, string[]>()
  const reach = (name: string, via: string[]): void => {
    const role = byName.get(name)
    if (role && !chains.has(role)) chains.set(role, [...via, name])
  }
  for (const name of held) reach(name, [])
  // A Map's iterator also visits what is added meanwhile, which makes this a breadth-first search.
  for (const [role, chain] of chains) for (const parent of role.inherits) reach(parent, chain)
  return chains
}

export function listGrantSources(roles: readonly Role[], held: readonly string[]): GrantSource[] {
  return [...chainsTo(roles, held)].flatMap(([role, chain]) => [
    ...role.permissions.map((permission) => ({ permission, own: false, roles: chain })),
    ...role.ownPermissions.map((permission) => ({ permission, own: true, roles: chain })),
  ])
}

/** The nearest grant that implies a permission, preferring one that holds whoever the owner is. */
export function findGrantSource(
  roles: readonly Role[],
  held: readonly string[],
  requested: string,
): GrantSource | null {
  const chains = chainsTo(roles, held)
  for (const own of [false, true]) {
    for (const [role, chain] of chains) {
      const permission = compilePermissions(own ? role.ownPermissions : role.permissions).find(requested)
      if (permission !== undefined) return { permission, own, roles: chain }
    }
  }
  return null
}

export function findRoleChain(
  roles: readonly Role[],
  held: readonly string[],
  name: string,
): string[] | null {
  return [...chainsTo(roles, held)].find(([role]) => role.name === name)?.[1] ?? null
}
