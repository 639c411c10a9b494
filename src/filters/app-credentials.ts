// Which of a request's credentials are the app's own, and so go on to it. Portcullis's never do.

import { looksLikeOurs } from "../authn/ask-realms.ts"
import type { Principal } from "../authz/principal.ts"
import { selectUser, withLoginName } from "../db/users.ts"
import type { IncomingRequest } from "./incoming-request.ts"
import { rulebookOf, rulesInForce } from "./rules.ts"
import {
  ACCESS_COOKIE,
  isCloudflareAccess,
  presentedPassword,
  REFRESH_COOKIE,
  withoutBearer,
} from "./token-sources.ts"

/** By lower-case header name. */
export type Credentials = Record<string, string>

/** No login name is longer. */
const MAX_NAME_LENGTH = 320

/** The last Basic name of each caller that was found to be nobody's here. */
const foreignNames = new WeakMap<Principal, string>()

/** The Authorization, token and Cookie headers as the app should get them. The warm path returns no promise. */
export function appCredentials(request: IncomingRequest): Credentials | Promise<Credentials> {
  const { headers } = request
  const tokenHeader = request.ctx.settings.tokenHeader.toLowerCase()
  const kept: Credentials = {}
  const cookie = withoutOurCookies(headers.get("cookie"), tokenHeader)
  if (cookie) kept.cookie = cookie
  const token = tokenHeader === "authorization" ? null : headers.get(tokenHeader)
  if (token && !isOurToken(request, token, "header")) kept[tokenHeader] = token

  const authorization = headers.get("authorization")
  if (!authorization) return kept
  const unlessOurs = (isOurs: boolean): Credentials => (isOurs ? kept : { ...kept, authorization })
  return /^basic /i.test(authorization)
    ? mayBeOurPassword(request).then(unlessOurs)
    : unlessOurs(isOurToken(request, authorization, "authorization"))
}

/** For one cookie of a Cookie header, or a Set-Cookie value. A browser sends `=a=b` back as `a=b`. */
export function isOurCookie(cookie: string): boolean {
  const name = nameOf(cookie.replace(/^\s*=/, ""))
  return name === ACCESS_COOKIE || name === REFRESH_COOKIE
}

function isOurToken({ ctx, caller, presented }: IncomingRequest, value: string, source: string): boolean {
  // A realm of the app's may accept a token of any shape.
  if (caller?.claims && presented?.source === source) return true
  return looksLikeOurs(ctx, withoutBearer(value) ?? "")
}

/** Once a rule has asked for a password, browsers send it on to paths that never did. */
async function mayBeOurPassword({ ctx, caller, presented, headers }: IncomingRequest): Promise<boolean> {
  const basic = presentedPassword(headers)
  if (basic?.source !== "basic") return false
  const { username, password } = basic
  if (looksLikeOurs(ctx, password) || looksLikeOurs(ctx, username)) return true
  const rules = rulesInForce(rulebookOf(ctx), caller?.authorization.rules ?? [])
  if (!rules.some(({ filters }) => filters.some(({ name }) => name === "authcBasic"))) return false

  // Only the name can tell, and a stranger must not be able to cause the query.
  const principal = caller?.claims && presented?.source !== "basic" && caller.authorization.principal
  if (!principal || username.length > MAX_NAME_LENGTH) return true
  if (foreignNames.get(principal) === username) return false
  const [[user]] = await ctx.store.batch([selectUser(ctx.store.db, withLoginName(username))])
  if (!user) foreignNames.set(principal, username)
  return Boolean(user)
}

function withoutOurCookies(header: string | null, tokenHeader: string): string | undefined {
  const issuers = isCloudflareAccess(tokenHeader) ? "CF_Authorization" : undefined
  return header
    ?.split(";")
    .map((cookie) => cookie.trim())
    .filter((cookie) => !isOurCookie(cookie) && nameOf(cookie) !== issuers)
    .join("; ")
}

function nameOf(cookie: string): string {
  return cookie.split("=", 1)[0]?.trim() ?? ""
}
