import { issuerOf } from "../authn/outside-realm.ts"
import { rulesInForce } from "../filters/rules.ts"
import type { GateScope } from "../filters/scope.ts"
import { ACCESS_COOKIE, isCloudflareAccess, REFRESH_COOKIE, withoutBearer } from "../filters/token-sources.ts"
import type { Visit } from "../filters/visit.ts"

/**
 * What a client may not say to an upstream: who it is, where it came from, that the request is really another one,
 * or anything about this hop. Servers that turn headers into variables read `-`, `_` and `.` alike.
 */
const UNTRUSTED = new RegExp(
  `^(${[
    "x-portcullis-.*",
    "forwarded|x-forwarded-.*|x-real-ip|x-request-id",
    "x-original-.*|x-rewrite-url|x-http-method(-override)?|x-method-override",
    "host|connection|keep-alive|proxy(-.*)?|te|trailer|transfer-encoding|expect",
  ].join("|")})$`.replaceAll("-", "[-_.]"),
)

/**
 * The client's headers, without those it could deceive the upstream with and without Portcullis's credentials.
 * A plain object, which the runtime reads faster than pairs or a new `Headers`.
 */
export function upstreamHeaders(visit: Visit<GateScope>): Record<string, string> {
  const headers: Record<string, string> = {}
  const tokenHeader = visit.scope.settings.tokenHeader.toLowerCase()
  let hopByHop: string[] = []
  visit.headers.forEach((value, name) => {
    if (name === "connection") hopByHop = value.toLowerCase().split(/\s*,\s*/)
    if (UNTRUSTED.test(name)) return
    if (name === "authorization" && isOurs(visit, value, ["authorization", "basic"])) return
    if (name === tokenHeader && isOurs(visit, value, ["header"])) return
    const kept = name === "cookie" ? withoutOurCookies(value, tokenHeader) : value
    if (kept || name !== "cookie") headers[name] = kept
  })
  const wantsWebSocket = headers.upgrade?.toLowerCase() === "websocket"
  for (const name of ["upgrade", ...hopByHop]) {
    if (name !== "upgrade" || !wantsWebSocket) delete headers[name]
  }
  return headers
}

/** An upstream's own credentials, such as a webhook's on an open path, are not ours and pass through. */
function isOurs({ scope, caller, presented }: Visit<GateScope>, value: string, sources: string[]): boolean {
  if (caller?.finding && presented && sources.includes(presented.source)) return true
  if (/^basic /i.test(value)) {
    // Browsers send a password on to paths that never asked for it.
    const rules = rulesInForce(scope.rulebook, caller?.access.rules ?? [])
    return rules.some(({ filters }) => filters.some(({ name }) => name === "authcBasic"))
  }
  const token = withoutBearer(value) ?? ""
  const { tokenIssuer, outsideIssuer = tokenIssuer } = scope.settings
  const issuer = issuerOf(token)
  return /^pc[kr]_/.test(token) || issuer === tokenIssuer || issuer === outsideIssuer
}

function withoutOurCookies(header: string, tokenHeader: string): string {
  const ours = [
    ACCESS_COOKIE,
    REFRESH_COOKIE,
    ...(isCloudflareAccess(tokenHeader) ? ["CF_Authorization"] : []),
  ]
  return header
    .split(";")
    .map((cookie) => cookie.trim())
    .filter((cookie) => !ours.includes(cookie.split("=", 1)[0]?.trim() ?? ""))
    .join("; ")
}
