import { clientAddress, PortcullisError, parseAddress, type RequestContext } from "../../kit/index.ts"
import { IncomingRequest } from "../../kit/requests.ts"

const METHOD_OVERRIDES = ["X-HTTP-Method-Override", "X-HTTP-Method", "X-Method-Override"]
const PATH_OVERRIDES = ["X-Original-URL", "X-Rewrite-URL"]
const EDGE_HEADERS = ["CF-Connecting-IP", "CF-Ray", "CF-Visitor"]

/**
 * The request that a proxy describes in its headers. A proxy passes on the client's copy of any header that it does
 * not set itself, so where two conventions are both present they must agree.
 */
export function forwardedRequest({ ctx, url }: IncomingRequest): IncomingRequest {
  const read = (shape: RegExp, name: string, alias?: string): string | undefined => {
    const values = new Set([name, alias].flatMap((each) => (each && ctx.headers.get(each)) ?? []))
    const [value] = values
    if (values.size > 1) throw unclear(`${name} and ${alias} disagree`)
    if (value !== undefined && !shape.test(value)) throw unclear(`${name} is not one plain value`)
    return value
  }
  const method = read(/^[A-Za-z-]{1,32}$/, "X-Forwarded-Method", "X-Original-Method")
  const uri = read(/^\/\S*$/, "X-Forwarded-Uri", "X-Original-URI")
  if (!method || !uri) throw unclear("X-Forwarded-Method and X-Forwarded-Uri are both needed")
  refuseOverrides(ctx.headers, method, uri)
  const own = new URL(url)
  const [stated, usual] = ["X-Forwarded-Scheme", "X-Forwarded-Proto"].map((name) =>
    read(/^(http|ws)s?$/i, name)
      ?.toLowerCase()
      .replace("ws", "http"),
  )
  // Cloudflare overwrites X-Forwarded-Proto with the scheme of the proxy's own call.
  const isOverwritten = EDGE_HEADERS.some((name) => ctx.headers.has(name))
  if (stated && usual && stated !== usual && !isOverwritten) {
    throw unclear("X-Forwarded-Scheme and X-Forwarded-Proto disagree")
  }
  const scheme = stated ?? usual ?? own.protocol.slice(0, -1)
  const host = read(/^([\w.-]+|\[[\da-f:]+\])(:\d{1,5})?$/i, "X-Forwarded-Host") ?? own.host
  const origin = URL.parse(`${scheme}://${host}`)?.origin
  if (!origin) throw unclear("X-Forwarded-Host is not a host")

  const request = new IncomingRequest(ctx, method.toUpperCase(), origin + uri)
  request.reportedAddress = reportedAddress(ctx)
  request.isSchemeUnknown = !stated && (isOverwritten || !usual)
  return request
}

/** The gateway removes these. A proxy passes them on, and some backends then act on another method or path. */
function refuseOverrides(headers: Headers, method: string, uri: string): void {
  const overriding =
    METHOD_OVERRIDES.find((name) => (headers.get(name) ?? method).toUpperCase() !== method.toUpperCase()) ??
    PATH_OVERRIDES.find((name) => (headers.get(name) ?? uri).replace(/^https?:\/\/[\w.:[\]-]+/, "") !== uri)
  if (overriding) throw unclear(`${overriding} names another request`)
}

/** The last entry of X-Forwarded-For, leaving aside the proxy's own address, which Cloudflare appends. */
function reportedAddress(ctx: RequestContext): string | null {
  const entries = ctx.headers.get("x-forwarded-for")?.split(",").slice(-2) ?? []
  const addresses = entries.map((entry) => parseAddress(entry)?.toString() ?? null)
  if (addresses.length > 1 && addresses.at(-1) === clientAddress(ctx)?.toString()) addresses.pop()
  return addresses.at(-1) ?? null
}

function unclear(problem: string): PortcullisError {
  return new PortcullisError("forbidden", `The proxy's request is unclear: ${problem}.`)
}
