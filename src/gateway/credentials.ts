// Which of a request's credentials are the app's own, and so go on to it. Portcullis's never do.
import type { Principal } from "../authz/principal.ts"
import { selectUser, withLoginName } from "../db/users.ts"
import { rulesInForce } from "../filters/rules.ts"
import type { GateScope } from "../filters/scope.ts"
import {
  ACCESS_COOKIE,
  isCloudflareAccess,
  looksLikeOurs,
  presentedPassword,
  REFRESH_COOKIE,
  withoutBearer,
} from "../filters/token-sources.ts"
import type { Visit } from "../filters/visit.ts"

/** By lower-case header name. */
export type Credentials = Record<string, string>

/** No login name is longer. */
const MAX_NAME_LENGTH = 320

/** The last Basic name of each caller that was found to be nobody's here. */
const foreignNames = new WeakMap<Principal, string>()

/** The Authorization, token and Cookie headers as the app should get them. The warm path returns no promise. */
export function appCredentials(visit: Visit<GateScope>): Credentials | Promise<Credentials> {
  const { headers } = visit
  const tokenHeader = visit.scope.settings.tokenHeader.toLowerCase()
  const kept: Credentials = {}
  const cookie = withoutOurCookies(headers.get("cookie"), tokenHeader)
  if (cookie) kept.cookie = cookie
  const token = tokenHeader === "authorization" ? null : headers.get(tokenHeader)
  if (token && !isOurToken(visit, token, "header")) kept[tokenHeader] = token

  const authorization = headers.get("authorization")
  if (!authorization) return kept
  const unlessOurs = (isOurs: boolean): Credentials => (isOurs ? kept : { ...kept, authorization })
  return /^basic /i.test(authorization)
    ? mayBeOurPassword(visit).then(unlessOurs)
    : unlessOurs(isOurToken(visit, authorization, "authorization"))
}

/** For one cookie of a Cookie header, or a Set-Cookie value. A browser sends `=a=b` back as `a=b`. */
export function isOurCookie(cookie: string): boolean {
  const name = nameOf(cookie.replace(/^\s*=/, ""))
  return name === ACCESS_COOKIE || name === REFRESH_COOKIE
}

function isOurToken({ scope, caller, presented }: Visit<GateScope>, value: string, source: string): boolean {
  // A realm of the app's may accept a token of any shape.
  if (caller?.finding && presented?.source === source) return true
  return looksLikeOurs(scope.settings, withoutBearer(value) ?? "")
}

/** Once a rule has asked for a password, browsers send it on to paths that never did. */
async function mayBeOurPassword({ scope, caller, presented, headers }: Visit<GateScope>): Promise<boolean> {
  const basic = presentedPassword(headers)
  if (basic?.source !== "basic") return false
  const { username, password } = basic
  if (looksLikeOurs(scope.settings, password) || looksLikeOurs(scope.settings, username)) return true
  const rules = rulesInForce(scope.rulebook, caller?.access.rules ?? [])
  if (!rules.some(({ filters }) => filters.some(({ name }) => name === "authcBasic"))) return false

  // Only the name can tell, and a stranger must not be able to cause the query.
  const principal = caller?.finding && presented?.source !== "basic" && caller.access.principal
  if (!principal || username.length > MAX_NAME_LENGTH) return true
  if (foreignNames.get(principal) === username) return false
  const [[user]] = await scope.store.batch([selectUser(scope.store.db, withLoginName(username))])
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
