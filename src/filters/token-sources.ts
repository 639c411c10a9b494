import { Buffer } from "node:buffer"
import { parse } from "hono/utils/cookie"
import { LIMITS } from "../limits.ts"

export const ACCESS_COOKIE = "portcullis_access"
export const REFRESH_COOKIE = "portcullis_refresh"

export type Presented =
  | { source: "authorization" | "header" | "cookie"; token: string }
  | { source: "basic"; username: string; password: string }

/** The first token in Authorization (after Bearer, or bare), the token header, or the cookie. */
export function presentedToken(headers: Headers, tokenHeader: string): Presented | null {
  const authorization = withoutBearer(headers.get("authorization"))
  if (authorization) return { source: "authorization", token: authorization }
  const header = withoutBearer(headers.get(tokenHeader))
  if (header && !isCloudflareAccess(tokenHeader)) return { source: "header", token: header }
  const cookie = readCookie(headers, ACCESS_COOKIE) || header
  return cookie ? { source: "cookie", token: cookie } : null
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
  return colon < 1
    ? null
    : { source: "basic", username: pair.slice(0, colon), password: pair.slice(colon + 1) }
}

export function readCookie(headers: Headers, name: string): string | undefined {
  const cookies = headers.get("cookie")
  return cookies ? parse(cookies, name)[name] : undefined
}

/** Null for any other scheme. */
export function withoutBearer(value: string | null): string | null {
  if (value === null) return null
  if (value.slice(0, 7).toLowerCase() === "bearer ") return value.slice(7).trimStart()
  return value.includes(" ") || value.toLowerCase() === "bearer" ? null : value
}
