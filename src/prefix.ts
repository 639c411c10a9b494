import type { Env } from "./settings.ts"
import { misconfigured } from "./settings.ts"

/** Where the stock service's own routes sit, from its variables. */
export function readPrefix({ AUTH_PREFIX }: Env): string {
  const written = String(AUTH_PREFIX ?? "").trim() || "/auth"
  const path = written.replace(/^\/?/, "/").replace(/\/$/, "")
  if (!/^(\/[\w~-][\w.~-]*)+$/.test(path)) throw misconfigured("AUTH_PREFIX", "must be a path such as /_auth")
  return path
}
