import { serialize } from "hono/utils/cookie"
import { parseAddress } from "../address.ts"
import { wasSetFor } from "../authn/access-token.ts"
import type { SignedIn } from "../authn/login.ts"
import { ACCESS_COOKIE, REFRESH_COOKIE, readCookies } from "./token-sources.ts"
import type { Visit } from "./visit.ts"

/** The longest life that browsers allow. */
const MAX_AGE_SECONDS = 400 * 86_400
const MAX_DOMAIN_LABELS = 8

/** Set-Cookie values for a sign-in. They outlast the browser only for a remembered session. */
export function sessionCookies(visit: Visit, { accessToken, refreshToken, session }: SignedIn): string[] {
  const { settings, now } = visit.scope
  // Use can carry a session past its present deadline, up to the absolute timeout.
  const end = Math.max(session.expiresAt, session.createdAt + settings.sessionMaxSeconds * 1000)
  const maxAge = Math.min(Math.floor((end - now()) / 1000), MAX_AGE_SECONDS)
  return cookies(visit, accessToken, refreshToken, session.rememberMe ? maxAge : undefined)
}

export function clearedCookies(visit: Visit): string[] {
  return cookies(visit, "", "", 0)
}

/** The values of all our cookies that came with the request. */
export function cookieTokens({ headers }: Visit): string[] {
  return [...readCookies(headers, ACCESS_COOKIE), ...readCookies(headers, REFRESH_COOKIE)]
}

function cookies(visit: Visit, access: string, refresh: string, maxAge: number | undefined): string[] {
  const { url, scope } = visit
  const { publicUrl = "", cookieDomain } = scope.settings
  const secure = url.startsWith("https:") || publicUrl.startsWith("https:")
  const shared = { httpOnly: true, secure, sameSite: "Lax", path: "/", maxAge } as const
  return [
    // First, because some clients take a cookie for the host and one for its domain to be the same.
    ...twinDomains(visit).map((domain) => serialize(ACCESS_COOKIE, "", { ...shared, domain, maxAge: 0 })),
    serialize(ACCESS_COOKIE, access, { ...shared, domain: cookieDomain }),
    serialize(REFRESH_COOKIE, refresh, { ...shared, path: scope.prefix }),
  ]
}

/**
 * Where the browser may hold an access cookie from another COOKIE_DOMAIN, which a new one would not replace.
 * Undefined stands for the host alone.
 */
function twinDomains({ url, headers, scope }: Visit): (string | undefined)[] {
  const { cookieDomain } = scope.settings
  const sent = readCookies(headers, ACCESS_COOKIE)
  if (sent.length < 2 && sent.every((token) => wasSetFor(token, cookieDomain))) return []
  const { hostname } = new URL(url)
  const labels = parseAddress(hostname) ? [] : hostname.split(".").slice(-MAX_DOMAIN_LABELS)
  const domains = labels.slice(0, -1).map((_, start) => labels.slice(start).join("."))
  return [undefined, ...domains].filter((domain) => domain !== cookieDomain)
}
