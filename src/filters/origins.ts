import type { RequestContext } from "../context.ts"
import { perInstance } from "../instance.ts"

const listedOriginsOf = perInstance(({ settings }) => compileOrigins(settings.corsOrigins))

/** Whether CORS_ORIGINS names this origin. `*` does not count. */
export function isListedOrigin(ctx: RequestContext, origin: string): boolean {
  return listedOriginsOf(ctx)(origin)
}

/** A test for origins, from a list in which `https://*.example.com` stands for every subdomain. It ignores `*`. */
function compileOrigins(list: readonly string[]): (origin: string) => boolean {
  const exact = new Set(list.filter((origin) => !origin.includes("*")))
  const wildcards = list
    .filter((origin) => origin.includes("*."))
    .map((origin) => origin.split("*") as [string, string])
  return (origin) =>
    exact.has(origin) ||
    wildcards.some(
      ([scheme, parent]) =>
        origin.startsWith(scheme) &&
        origin.endsWith(parent) &&
        /^[a-z\d-]+(\.[a-z\d-]+)*$/.test(origin.slice(scheme.length, -parent.length)),
    )
}
