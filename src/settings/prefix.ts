import { misconfigured } from "../errors.ts"
import type { Env } from "./group.ts"

/** Where the stock service's own routes sit, from its variables. */
export function readPrefix({ AUTH_PREFIX }: Env): string {
  const written = String(AUTH_PREFIX ?? "").trim() || "/auth"
  const path = written.replace(/^\/?/, "/").replace(/\/$/, "")
  checkPrefix("AUTH_PREFIX", path)
  return path
}

export function checkPrefix(name: string, prefix: string): void {
  if (!/^(\/[\w~-][\w.~-]*)+$/.test(prefix)) throw misconfigured(name, "must be a path such as /auth")
}
