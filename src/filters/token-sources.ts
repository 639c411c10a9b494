import { Buffer } from "node:buffer"
import { LIMITS } from "../limits.ts"

export const ACCESS_COOKIE = "portcullis_access"
export const REFRESH_COOKIE = "portcullis_refresh"

export interface PresentedToken {
  source: "authorization" | "header" | "cookie"
  token: string
}

export type Presented = PresentedToken | { source: "basic"; username: string; password: string }

/** The first of `presentedTokens`, without reading further than it takes. */
export function presentedToken(headers: Headers, tokenHeader: string): PresentedToken | null {
  const token = withoutBearer(headers.get("authorization"))
  return token
    ? { source: "authorization", token }
    : (tokensBesideAuthorization(headers, tokenHeader)[0] ?? null)
}

/** The tokens in Authorization (after Bearer, or bare), the token header and the cookies, in that order. */
export function presentedTokens(headers: Headers, tokenHeader: string): PresentedToken[] {
  const token = withoutBearer(headers.get("authorization"))
  const others = tokensBesideAuthorization(headers, tokenHeader)
  return token ? [{ source: "authorization", token }, ...others] : others
}

function tokensBesideAuthorization(headers: Headers, tokenHeader: string): PresentedToken[] {
  const cookies = readCookies(headers, ACCESS_COOKIE).map(
    (token): PresentedToken => ({ source: "cookie", token }),
  )
  const token = withoutBearer(headers.get(tokenHeader))
  if (!token) return cookies
  return isCloudflareAccess(tokenHeader)
    ? [...cookies, { source: "cookie", token }]
    : [{ source: "header", token }, ...cookies]
}

/** Cloudflare Access fills its header from a cookie, so that header is as open to CSRF as a cookie, and counts as one. */
export function isCloudflareAccess(tokenHeader: string): boolean {
  return tokenHeader.toLowerCase() === "cf-access-jwt-assertion"
}

export function presentedPassword(headers: Headers): Presented | null {
  const [, encoded] = /^basic +(\S+)$/i.exec(headers.get("authorization") ?? "") ?? []
  if (!encoded || encoded.length > LIMITS.tokenLength) return null
  const pair = Buffer.from(encoded, "base64").toString()
  const colon = pair.indexOf(":")
  return colon === -1
    ? null
    : { source: "basic", username: pair.slice(0, colon), password: pair.slice(colon + 1) }
}

/**
 * Every value of a cookie, newest first. A browser holds one for each domain it was set for, and sends the oldest
 * first. Cookie parsers keep only one. Our values need no decoding.
 */
export function readCookies(headers: Headers, name: string): string[] {
  const values: string[] = []
  const start = `${name}=`
  for (const pair of headers.get("cookie")?.split(";") ?? []) {
    const cookie = pair.trim()
    if (!cookie.startsWith(start) || cookie === start) continue
    values.push(cookie.slice(start.length).replace(/^"(.*)"$/, "$1"))
  }
  return values.slice(-LIMITS.cookiesOfOneName).reverse()
}

/** Null for any other scheme. */
export function withoutBearer(value: string | null): string | null {
  if (value === null) return null
  if (value.slice(0, 7).toLowerCase() === "bearer ") return value.slice(7).trimStart()
  return value.includes(" ") || value.toLowerCase() === "bearer" ? null : value
}
