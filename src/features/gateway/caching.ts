import type { CompiledRule } from "../../kit/requests.ts"

/** Shared caches obey these ahead of Cache-Control. */
const FOR_SHARED_CACHES = ["cdn-cache-control", "cloudflare-cdn-cache-control", "surrogate-control"]
const SHARING_DIRECTIVE = /^(public|private|s-maxage|proxy-revalidate)\b/i
const OPEN_FILTERS = new Set(["anon", "ssl", "port", "noSessionCreation", "invalidRequest"])

/** Whether a rule lets anyone through, so that a guest's answer may be shared. One with `ip[…]` does not. */
export function isOpenToAll(rule: CompiledRule | undefined): boolean {
  return rule?.filters.every(({ name }) => OPEN_FILTERS.has(name)) ?? false
}

/**
 * Lets the browser cache an answer as the upstream asks, and nothing else. Even `public` gives way: the upstream does
 * not know of the rules, and Express, for one, says it of every file.
 */
export function keepPrivate({ headers, status }: Response): void {
  for (const name of FOR_SHARED_CACHES) headers.delete(name)
  const asked = headers.get("cache-control") ?? impliedCaching(headers, status)
  headers.set("cache-control", asked === "no-store" ? asked : madePrivate(asked))

  // The browser never sends the identity headers, so it must tell users apart by what it does send.
  if (/x-portcullis-/i.test(headers.get("vary") ?? "")) headers.append("vary", "Cookie, Authorization")
}

function madePrivate(cacheControl: string): string {
  const directives = cacheControl.match(/[^\s,"](?:[^,"]|"[^"]*")*/g) ?? []
  const kept = directives.filter((each) => !SHARING_DIRECTIVE.test(each))
  return (kept.includes("no-store") ? kept : ["private", ...kept]).join(", ")
}

/** With only a validator, a browser would guess how long the answer lasts, and show it without asking the rules. */
function impliedCaching(headers: Headers, status: number): string {
  if (headers.has("expires")) return ""
  return status === 304 || headers.has("etag") || headers.has("last-modified") ? "no-cache" : "no-store"
}
