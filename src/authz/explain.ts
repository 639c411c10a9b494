import type { Role } from "../db/roles.ts"
import { compilePermissions, type PermissionSet } from "../shiro/index.ts"

/** A role within reach, and the last step of the shortest chain of inheritance to it. */
export interface Reached {
  readonly role: Role
  /** The role that inherits it, or null if it is held directly. */
  readonly heir: Reached | null
}

/** The roles within reach, by name, nearest first. */
export type Reach = ReadonlyMap<string, Reached>

/** A grant, and the role that has it. */
export interface GrantSource {
  permission: string
  own: boolean
  from: Reached
}

export function rolesByName(roles: readonly Role[]): Map<string, Role> {
  return new Map(roles.map((role) => [role.name, role]))
}

export function reachFrom(roles: ReadonlyMap<string, Role>, held: readonly string[]): Reach {
  const reach = new Map<string, Reached>()
  const visit = (name: string, heir: Reached | null): void => {
    const role = roles.get(name)
    if (role && !reach.has(name)) reach.set(name, { role, heir })
  }
  for (const name of held) visit(name, null)
  // A Map's iterator also visits what is added meanwhile, which makes this a breadth-first search.
  for (const reached of reach.values()) for (const parent of reached.role.inherits) visit(parent, reached)
  return reach
}

/** The roles from one held directly down to this one. Spelt out only on demand: all chains together are quadratic. */
export function chainTo(reached: Reached | undefined): string[] {
  const chain: string[] = []
  for (let step = reached ?? null; step; step = step.heir) chain.push(step.role.name)
  return chain.reverse()
}

export function listGrantSources(reach: Reach): GrantSource[] {
  return [...reach.values()].flatMap((from) => [
    ...from.role.permissions.map((permission) => ({ permission, own: false, from })),
    ...from.role.ownPermissions.map((permission) => ({ permission, own: true, from })),
  ])
}

/**
 * Gives a search for the nearest grant that implies a permission, preferring one that holds whoever the owner is.
 * Each role's grants are compiled once, however many permissions a rule asks for.
 */
export function grantFinder(reach: Reach): (requested: string) => GrantSource | null {
  const compiled = new Map<string[], PermissionSet>()
  return (requested) => {
    for (const own of [false, true]) {
      for (const from of reach.values()) {
        const grants = own ? from.role.ownPermissions : from.role.permissions
        if (grants.length === 0) continue
        const set = compiled.get(grants) ?? compilePermissions(grants)
        compiled.set(grants, set)
        const permission = set.find(requested)
        if (permission !== undefined) return { permission, own, from }
      }
    }
    return null
  }
}
