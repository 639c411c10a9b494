import type { MiddlewareHandler } from "hono"
import type { Env } from "../../kit/index.ts"
import {
  appCredentials,
  type IncomingRequest,
  identityHeaders,
  refusalFor,
  refuse,
  requestOf,
  rulesFor,
} from "../../kit/requests.ts"
import { isOpenToAll, keepPrivate } from "./caching.ts"
import { exchange } from "./exchange.ts"
import { upstreamHeaders } from "./request-headers.ts"
import { mapToClient } from "./response-headers.ts"
import { type GatewayOptions, readUpstreams, type Upstream, upstreamFor } from "./upstreams.ts"

export type { GatewayOptions }

export type Gateway = MiddlewareHandler & {
  /** Whether any upstream is set. Throws if a setting is wrong. */
  hasUpstream(env: unknown): boolean
}

/**
 * Proxies the requests that the rules let through, and tells the upstream who is calling.
 * Mount it last. A path that no upstream covers goes on to the next handler.
 *
 * @example
 * app.use(gateway({ upstreams: { "/api": "https://api.internal", "/files": "FILES" } }))
 */
export function gateway(options: GatewayOptions = {}): Gateway {
  const known = new WeakMap<Env, readonly Upstream[]>()
  const upstreamsIn = (env: Env): readonly Upstream[] => {
    const upstreams = known.get(env) ?? readUpstreams(options, env)
    known.set(env, upstreams)
    return upstreams
  }

  const portcullisGateway: MiddlewareHandler = async (c, next) => {
    const request = requestOf(c)
    const { env, settings, requestId } = request.ctx
    // The chain lets Portcullis's own routes by without a rule, so those must never be proxied.
    const upstream =
      request.passedRules && upstreamFor(upstreamsIn(env), request.path, settings.caseSensitivePaths)
    if (!upstream) return next()
    try {
      return await proxy(request, c.req.raw, upstream, upstreamsIn(env))
    } catch (error) {
      return refuse(request, refusalFor(error, requestId))
    }
  }
  return Object.assign(portcullisGateway, {
    hasUpstream: (env: unknown) => upstreamsIn(env as Env).length > 0,
  })
}

async function proxy(
  request: IncomingRequest,
  raw: Request,
  upstream: Upstream,
  upstreams: readonly Upstream[],
): Promise<Response> {
  const { url, ctx, address } = request
  const hostAt = url.indexOf("//") + 2
  const pathAt = url.indexOf("/", hostAt)

  const caller = await request.identify()
  const identity = await identityHeaders(ctx, caller, upstream.audience)
  const credentials = appCredentials(request)
  const headers = upstreamHeaders(request, credentials instanceof Promise ? await credentials : credentials)
  for (const [name, value] of identity) headers[name] = value
  headers["X-Request-Id"] = ctx.requestId
  headers["X-Forwarded-Proto"] = url.slice(0, hostAt - 3)
  headers["X-Forwarded-Host"] = url.slice(hostAt, pathAt)
  if (address) headers["X-Forwarded-For"] = address

  // Joined as text: resolving the path against the base would let `//host` choose another server.
  const target = upstream.base ? upstream.base + url.slice(pathAt) : url
  const isPersonal = identity.length > 0
  const answer = await exchange(upstream, raw, { url: target, headers, isPersonal })

  const response = new Response(answer.body, answer)
  mapToClient(response.headers, { outer: url, inner: target, upstream, upstreams })
  if (isPersonal || !rulesFor(request, caller.authorization.rules).every(isOpenToAll)) keepPrivate(response)
  return response
}
