import { type BuiltInFilters, nonEmpty, permissionsIn, takingNothing } from "./arguments.ts"
import type { Filter } from "./filter.ts"

const REST_ACTIONS = new Map([
  ["GET", "read"],
  ["HEAD", "read"],
  ["OPTIONS", "read"],
  ["TRACE", "read"],
  ["POST", "create"],
  ["MKCOL", "create"],
  ["PUT", "update"],
  ["PATCH", "update"],
  ["DELETE", "delete"],
])

export function hasRoles(args: readonly string[], any: boolean): Filter {
  const names = nonEmpty(args, "role")
  return ({ subject }) => names[any ? "some" : "every"]((name) => subject.hasRole(name))
}

function hasPermissions(args: readonly string[], any: boolean): Filter {
  const permissions = permissionsIn(args)
  return ({ subject }) => permissions[any ? "some" : "every"]((permission) => subject.can(permission))
}

/** The permissions that `rest[…]` asks of a request with this method. */
export function restPermissions(resources: readonly string[], method: string): string[] {
  const action = REST_ACTIONS.get(method) ?? method.toLowerCase()
  return resources.map((resource) => `${resource}${resource.endsWith(":") ? "" : ":"}${action}`)
}

function rest(args: readonly string[]): Filter {
  permissionsIn(restPermissions(permissionsIn(args), "DELETE"))
  return ({ subject, method }) => restPermissions(args, method).every((permission) => subject.can(permission))
}

export const authorizationFilters: BuiltInFilters = {
  roles: (args) => hasRoles(args, false),
  anyRole: (args) => hasRoles(args, true),
  perms: (args) => hasPermissions(args, false),
  anyPerm: (args) => hasPermissions(args, true),
  rest,
  noAccess: takingNothing(() => false),
}
