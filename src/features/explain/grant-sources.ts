import type { Reach, Reached } from "../../kit/index.ts"
import { compilePermissions, type PermissionSet } from "../../shiro/index.ts"

/** A grant, and the role that has it. */
export interface GrantSource {
  permission: string
  own: boolean
  from: Reached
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
