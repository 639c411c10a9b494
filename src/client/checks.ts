import { unwrapParts } from "../parts.ts"
import { compilePermissions } from "../shiro/index.ts"
import type { Checks, Me } from "./types.ts"

/** Answers for `me` as the service would. Everything is false for a guest. */
export function checksFor(me: Me | null): Checks {
  const anywhere = compilePermissions(me?.permissions ?? [])
  const own = compilePermissions(me?.ownPermissions ?? [])
  const can: Checks["can"] = (wanted, options) => {
    if (!me) return false
    const permission = unwrapParts(wanted)
    return anywhere.permits(permission) || (options?.owner === me.user.id && own.permits(permission))
  }
  return {
    can,
    canAll: (list, options) => list.length > 0 && list.every((one) => can(one, options)),
    canAny: (list, options) => list.some((one) => can(one, options)),
    hasRole: (name) => me?.roles.includes(name) ?? false,
  }
}
