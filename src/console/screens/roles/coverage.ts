import { compilePermissions, type PermissionSet } from "../../../shiro/index.ts"
import type { Ancestor, Grants } from "../../api/routes.ts"
import { levelOf } from "./grants.ts"

/** How a role comes to have a permission, if it does. */
export interface Coverage {
  kind: "granted" | "own" | "wildcard" | "inherited" | "none"
  text: string
}

const compiled = new WeakMap<string[], PermissionSet>()

function findIn(grants: string[], permission: string): string | undefined {
  const set = compiled.get(grants) ?? compilePermissions(grants)
  compiled.set(grants, set)
  return set.find(permission)
}

/** The widest way wins: an own-only grant is shown only where nothing grants the permission outright. */
export function coverageOf(role: Grants, ancestors: Ancestor[], permission: string): Coverage {
  const level = levelOf(role, permission)
  if (level === "granted") return { kind: "granted", text: "granted" }

  const wildcard = findIn(role.permissions, permission)
  const also = level === "own" ? ", and granted for own resources" : ""
  if (wildcard) return { kind: "wildcard", text: `covered by ${wildcard}${also}` }
  const source = ancestors.find(({ permissions }) => findIn(permissions, permission))
  if (source) return { kind: "inherited", text: `inherited from ${source.name}${also}` }

  if (level === "own") return { kind: "own", text: "own resources only" }
  const ownWildcard = findIn(role.ownPermissions, permission)
  if (ownWildcard) return { kind: "own", text: `own resources only, covered by ${ownWildcard}` }
  const ownSource = ancestors.find(({ ownPermissions }) => findIn(ownPermissions, permission))
  if (ownSource) return { kind: "own", text: `own resources only, inherited from ${ownSource.name}` }
  return { kind: "none", text: "not granted" }
}
