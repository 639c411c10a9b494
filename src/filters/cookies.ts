import { serialize } from "hono/utils/cookie"
import type { SignedIn } from "../authn/login.ts"
import { ACCESS_COOKIE, REFRESH_COOKIE } from "./token-sources.ts"
import type { Visit } from "./visit.ts"

/** Set-Cookie values for a sign-in. They outlast the browser only for a remembered session. */
export function sessionCookies(visit: Visit, { accessToken, refreshToken, session }: SignedIn): string[] {
  const maxAge = session.rememberMe ? Math.floor((session.expiresAt - visit.scope.now()) / 1000) : undefined
  return cookies(visit, accessToken, refreshToken, maxAge)
}

export function clearedCookies(visit: Visit): string[] {
  return cookies(visit, "", "", 0)
}

function cookies(
  { url, scope }: Visit,
  access: string,
  refresh: string,
  maxAge: number | undefined,
): string[] {
  const { publicUrl = "", cookieDomain } = scope.settings
  const secure = url.startsWith("https:") || publicUrl.startsWith("https:")
  const shared = { httpOnly: true, secure, sameSite: "Lax", maxAge } as const
  return [
    serialize(ACCESS_COOKIE, access, { ...shared, path: "/", domain: cookieDomain }),
    serialize(REFRESH_COOKIE, refresh, { ...shared, path: scope.prefix }),
  ]
}
