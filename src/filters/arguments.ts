import { parsePermission } from "../shiro/index.ts"
import type { Filter, FilterFactory } from "./filter.ts"
import type { IncomingRequest } from "./incoming-request.ts"

export type BuiltInFilters = Record<string, FilterFactory<IncomingRequest>>

export function takingNothing(filter: Filter<IncomingRequest>): FilterFactory<IncomingRequest> {
  return (args) => {
    if (args.length > 0) throw new Error("takes no arguments")
    return filter
  }
}

/** Shiro lets everyone through `roles[]`. An empty list is far more often a slip than a wish. */
export function nonEmpty(args: readonly string[], what: string): readonly string[] {
  if (args.length === 0) throw new Error(`needs at least one ${what}`)
  if (args.some((arg) => typeof arg !== "string" || arg.trim() === ""))
    throw new Error(`has an empty ${what}`)
  return args
}

export function permissionsIn(args: readonly string[]): readonly string[] {
  for (const permission of nonEmpty(args, "permission")) parsePermission(permission)
  return args
}

const METHODS = new Set(
  `GET HEAD POST PUT PATCH DELETE OPTIONS TRACE CONNECT QUERY SEARCH REPORT PURGE
  PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK`.split(/\s+/),
)

/** A misspelt method would quietly leave the real one unguarded, so only known ones are taken. GET covers HEAD. */
export function methodSet(names: readonly string[]): Set<string> {
  const methods = new Set(names.map((name) => name.toUpperCase()))
  for (const method of methods) if (!METHODS.has(method)) throw new Error(`"${method}" is not an HTTP method`)
  return methods.has("GET") ? methods.add("HEAD") : methods
}
