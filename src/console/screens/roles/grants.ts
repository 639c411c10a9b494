// Edits to a role's grants, as the role's page and the grid both make them.

import type { Role } from "../../../generated/api.ts"
import { api } from "../../api/calls.ts"
import type { Ancestor, Grants } from "../../api/routes.ts"
import type { Viewer } from "../../viewer.ts"

export type Level = "granted" | "own" | "none"

/** The level that each edited permission is to have. */
export type Changes = ReadonlyMap<string, Level>

/** Names a role in a call that must fail if it has changed since it was read. */
export function asShown({ name, revision }: Role): { params: { name: string }; ifMatch: string } {
  return { params: { name }, ifMatch: `"${revision}"` }
}

const sameAs = (permission: string): ((other: string) => boolean) => {
  const folded = permission.toLowerCase()
  return (other) => other.toLowerCase() === folded
}

export function levelOf({ permissions, ownPermissions }: Grants, permission: string): Level {
  const isIt = sameAs(permission)
  return permissions.some(isIt) ? "granted" : ownPermissions.some(isIt) ? "own" : "none"
}

/** Setting a permission back to how it is stored is no change. */
export function withChange(stored: Grants, changes: Changes, permission: string, level: Level): Changes {
  const isIt = sameAs(permission)
  const next = new Map([...changes].filter(([other]) => !isIt(other)))
  return level === levelOf(stored, permission) ? next : next.set(permission, level)
}

export function applyChanges(stored: Grants, changes: Changes): Grants {
  if (changes.size === 0) return stored
  const edited = new Set([...changes.keys()].map((permission) => permission.toLowerCase()))
  const list = (kept: string[], level: Level): string[] => [
    ...[...changes].flatMap(([permission, wanted]) => (wanted === level ? permission : [])),
    ...kept.filter((permission) => !edited.has(permission.toLowerCase())),
  ]
  return {
    permissions: list(stored.permissions, "granted"),
    ownPermissions: list(stored.ownPermissions, "own"),
  }
}

/** Fails with `conflict` if the role is no longer the one that was edited. */
export function saveChanges(role: Role, changes: Changes): Promise<Role> {
  return api("PATCH /admin/roles/{name}", { ...asShown(role), body: applyChanges(role, changes) })
}

/** The levels that the viewer may set: nobody grants what they do not hold. */
export function levelsFor(viewer: Viewer, stored: Grants, permission: string): Level[] {
  const allowed = { granted: viewer.can(permission), own: viewer.canAsOwner(permission), none: true }
  const present = levelOf(stored, permission)
  return (["granted", "own", "none"] as const).filter((level) => allowed[level] || level === present)
}

export async function readAncestors(role: Role): Promise<Ancestor[]> {
  if (role.inherits.length === 0) return []
  return (await api("GET /admin/roles/{name}/ancestors", { params: role })).items
}
