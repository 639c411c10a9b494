import type { Permission, PermissionParts } from "./types/register.ts"

/** `{ parts }` as the matcher takes it. Anything else is left for the matcher to judge. */
export function unwrapParts(permission: Permission | PermissionParts): Permission {
  const parts = (permission as Partial<PermissionParts> | undefined)?.parts
  // Text under `parts` must not be read as a pattern: whoever wrote it meant something literal.
  return Array.isArray(parts) ? parts : (permission as Permission)
}
