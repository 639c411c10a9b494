import { serialize } from "hono/utils/cookie"
import { parseAddress } from "../address.ts"
import { wasSetFor } from "../authn/access-token.ts"
import type { SignedIn } from "../authn/login.ts"
import type { IncomingRequest } from "./incoming-request.ts"
import { ACCESS_COOKIE, REFRESH_COOKIE, readCookies } from "./token-sources.ts"

/** The longest life that browsers allow. */
const MAX_AGE_SECONDS = 400 * 86_400
const MAX_DOMAIN_LABELS = 8

/** Set-Cookie values for a sign-in. They outlast the browser only for a remembered session. */
export function sessionCookies(
  request: IncomingRequest,
  { accessToken, refreshToken, session }: SignedIn,
): string[] {
  const { settings, now } = request.ctx
  // Use can carry a session past its present deadline, up to the absolute timeout.
  const end = Math.max(session.expiresAt, session.createdAt + settings.sessionMaxSeconds * 1000)
  const maxAge = Math.min(Math.floor((end - now()) / 1000), MAX_AGE_SECONDS)
  return cookies(request, accessToken, refreshToken, session.rememberMe ? maxAge : undefined)
}

export function clearedCookies(request: IncomingRequest): string[] {
  const { prefix, instance } = request.ctx
  // Outside Portcullis's own routes the mount point is the chain's, and those routes may yet be at the root.
  const atRoot =
    prefix === instance.prefix ? [] : [serialize(REFRESH_COOKIE, "", { path: instance.prefix, maxAge: 0 })]
  return [...cookies(request, "", "", 0), ...atRoot]
}

/** The values of all our cookies that came with the request. */
export function cookieTokens({ headers }: IncomingRequest): string[] {
  return [...readCookies(headers, ACCESS_COOKIE), ...readCookies(headers, REFRESH_COOKIE)]
}

function cookies(
  request: IncomingRequest,
  authorization: string,
  refresh: string,
  maxAge: number | undefined,
): string[] {
  const { url, ctx } = request
  const { publicUrl = "", cookieDomain } = ctx.settings
  const secure = url.startsWith("https:") || publicUrl.startsWith("https:")
  const shared = { httpOnly: true, secure, sameSite: "Lax", path: "/", maxAge } as const
  return [
    // First, because some clients take a cookie for the host and one for its domain to be the same.
    ...twinDomains(request).map((domain) => serialize(ACCESS_COOKIE, "", { ...shared, domain, maxAge: 0 })),
    serialize(ACCESS_COOKIE, authorization, { ...shared, domain: cookieDomain }),
    serialize(REFRESH_COOKIE, refresh, { ...shared, path: ctx.prefix }),
  ]
}

/**
 * Where the browser may hold an access cookie from another COOKIE_DOMAIN, which a new one would not replace.
 * Undefined stands for the host alone.
 */
function twinDomains({ url, headers, ctx }: IncomingRequest): (string | undefined)[] {
  const { cookieDomain } = ctx.settings
  const sent = readCookies(headers, ACCESS_COOKIE)
  if (sent.length < 2 && sent.every((token) => wasSetFor(token, cookieDomain))) return []
  const { hostname } = new URL(url)
  const labels = parseAddress(hostname) ? [] : hostname.split(".").slice(-MAX_DOMAIN_LABELS)
  const domains = labels.slice(0, -1).map((_, start) => labels.slice(start).join("."))
  return [undefined, ...domains].filter((domain) => domain !== cookieDomain)
}
