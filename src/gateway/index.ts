import type { MiddlewareHandler } from "hono"
import { identityHeaders } from "../authn/assertion.ts"
import { refusalFor, refuse } from "../filters/answers.ts"
import { rulesFor } from "../filters/decide.ts"
import { visitOf } from "../filters/edge.ts"
import type { GateScope } from "../filters/scope.ts"
import type { Visit } from "../filters/visit.ts"
import type { Env } from "../settings.ts"
import { isOpenToAll, keepPrivate } from "./caching.ts"
import { appCredentials } from "./credentials.ts"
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
    const visit = visitOf(c)
    const { env, settings, requestId } = visit.scope
    // The chain lets Portcullis's own routes by without a rule, so those must never be proxied.
    const upstream =
      visit.passedRules && upstreamFor(upstreamsIn(env), visit.path, settings.caseSensitivePaths)
    if (!upstream) return next()
    try {
      return await proxy(visit, c.req.raw, upstream, upstreamsIn(env))
    } catch (error) {
      return refuse(visit, refusalFor(error, requestId))
    }
  }
  return Object.assign(portcullisGateway, {
    hasUpstream: (env: unknown) => upstreamsIn(env as Env).length > 0,
  })
}

async function proxy(
  visit: Visit<GateScope>,
  request: Request,
  upstream: Upstream,
  upstreams: readonly Upstream[],
): Promise<Response> {
  const { url, scope, address } = visit
  const hostAt = url.indexOf("//") + 2
  const pathAt = url.indexOf("/", hostAt)

  const caller = await visit.identify()
  const identity = await identityHeaders(scope, caller, upstream.audience)
  const credentials = appCredentials(visit)
  const headers = upstreamHeaders(visit, credentials instanceof Promise ? await credentials : credentials)
  for (const [name, value] of identity) headers[name] = value
  headers["X-Request-Id"] = scope.requestId
  headers["X-Forwarded-Proto"] = url.slice(0, hostAt - 3)
  headers["X-Forwarded-Host"] = url.slice(hostAt, pathAt)
  if (address) headers["X-Forwarded-For"] = address

  // Joined as text: resolving the path against the base would let `//host` choose another server.
  const target = upstream.base ? upstream.base + url.slice(pathAt) : url
  const isPersonal = identity.length > 0
  const answer = await exchange(upstream, request, { url: target, headers, isPersonal })

  const response = new Response(answer.body, answer)
  mapToClient(response.headers, { outer: url, inner: target, upstream, upstreams })
  if (isPersonal || !rulesFor(visit, caller.access.rules).every(isOpenToAll)) keepPrivate(response)
  return response
}
