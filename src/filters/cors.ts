import type { Context } from "hono"
import { cors } from "hono/cors"
import type { RequestContext } from "../context.ts"
import { isListedOrigin } from "./origins.ts"

const PREFLIGHT_MAX_AGE_SECONDS = 7200
const EXPOSED_HEADERS = "ETag, Location, Retry-After, Server-Timing, WWW-Authenticate, X-Request-Id"

export function isPreflight(method: string, headers: Headers): boolean {
  return method === "OPTIONS" && headers.has("origin") && headers.has("access-control-request-method")
}

/** Needs no token and no storage. An origin that is not allowed gets a bare 204, which its browser takes as a no. */
export async function answerPreflight(c: Context, ctx: RequestContext): Promise<Response> {
  const origin = allowedOrigin(ctx)
  const answer = origin && (await cors({ origin, maxAge: PREFLIGHT_MAX_AGE_SECONDS })(c, async () => {}))
  return answer || new Response(null, { status: 204 })
}

export function addCorsHeaders(headers: Headers, ctx: RequestContext): void {
  const { corsOrigins, corsCredentials } = ctx.settings
  if (corsOrigins.length === 0) return
  if (!/(^|,)\s*origin\s*(,|$)/i.test(headers.get("Vary") ?? "")) headers.append("Vary", "Origin")

  // The list is the whole policy, whatever a handler or an upstream said.
  const origin = allowedOrigin(ctx)
  if (origin && corsCredentials) headers.set("Access-Control-Allow-Credentials", "true")
  else headers.delete("Access-Control-Allow-Credentials")
  if (!origin) {
    headers.delete("Access-Control-Allow-Origin")
    return
  }
  headers.set("Access-Control-Allow-Origin", origin)
  headers.append("Access-Control-Expose-Headers", EXPOSED_HEADERS)
}

function allowedOrigin(ctx: RequestContext): string | null {
  const origin = ctx.headers.get("origin")
  if (origin === null) return null
  if (ctx.settings.corsOrigins.includes("*")) return "*"
  return isListedOrigin(ctx, origin) ? origin : null
}
