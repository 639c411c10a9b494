import type { Credentials, IncomingRequest } from "../../kit/requests.ts"

/**
 * What a client may not say to an upstream: who it is, where it came from, that the request is really another one,
 * or anything about this hop. Servers that turn headers into variables read `-`, `_` and `.` alike.
 */
const UNTRUSTED = new RegExp(
  `^(${[
    "x-portcullis-.*",
    "(x-)?forwarded(-.*)?|x-request-id|x-(url-)?scheme|front-end-https",
    "(.*-)?(client|real|connecting|originating|remote|user)-?ip(v6)?|x-remote-addr|cf-pseudo-ipv4",
    "x-envoy-external-address|cloudfront-viewer-address",
    "x-original-.*|x-rewrite-url|x-http-method(-override)?|x-method-override",
    "host|connection|keep-alive|proxy(-.*)?|te|trailer|transfer-encoding|expect",
  ].join("|")})$`.replaceAll("-", "[-_.]"),
)
/** Cloudflare refuses a client that sends this, so it is always Cloudflare's own. */
const EDGE_ADDRESS = "cf-connecting-ip"

/**
 * The client's headers, without those it could deceive the upstream with, and with only the app's own credentials.
 * A plain object, which the runtime reads faster than pairs or a new `Headers`.
 */
export function upstreamHeaders(request: IncomingRequest, credentials: Credentials): Record<string, string> {
  const headers = { ...credentials }
  const tokenHeader = request.ctx.settings.tokenHeader.toLowerCase()
  let hopByHop: string[] = []
  request.headers.forEach((value, name) => {
    if (name === "connection") hopByHop = value.toLowerCase().split(/\s*,\s*/)
    if (name === "authorization" || name === "cookie" || name === tokenHeader) return
    if (name === EDGE_ADDRESS || !UNTRUSTED.test(name)) headers[name] = value
  })
  const wantsWebSocket = headers.upgrade?.toLowerCase() === "websocket"
  for (const name of ["upgrade", ...hopByHop]) {
    if (name !== "upgrade" || !wantsWebSocket) delete headers[name]
  }
  return headers
}
