import { misconfigured } from "../errors.ts"

/** Where the stock service's own routes sit, from its variables. */
export function readPrefix({ AUTH_PREFIX }: Record<string, unknown>): string {
  const written = String(AUTH_PREFIX ?? "").trim() || "/auth"
  const path = asBasePath(written)
  checkPrefix("AUTH_PREFIX", path)
  return path
}

/** With a slash in front and none behind, so that other paths can be put after it. The root is empty. */
export function asBasePath(written: string): string {
  return written.replace(/^\/?/, "/").replace(/\/$/, "")
}

export function checkPrefix(name: string, prefix: string): void {
  if (!/^(\/[\w~-][\w.~-]*)+$/.test(prefix)) throw misconfigured(name, "must be a path such as /auth")
}
