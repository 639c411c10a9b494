import type { Role } from "../db/roles.ts"

/** A role within reach, and the last step of the shortest chain of inheritance to it. */
export interface Reached {
  readonly role: Role
  /** The role that inherits it, or null if it is held directly. */
  readonly heir: Reached | null
}

/** The roles within reach, by name, nearest first. */
export type Reach = ReadonlyMap<string, Reached>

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
