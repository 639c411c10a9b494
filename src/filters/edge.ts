import type { Context } from "hono"
import type { Subject } from "../authz/subject.ts"
import type { OpenContext, RequestContext } from "../context.ts"
import { misconfigured, refusalResponse } from "../errors.ts"
import { refusalFor, wantsPage } from "./answers.ts"
import { addCorsHeaders, answerPreflight, isPreflight } from "./cors.ts"
import { filterHooksOf } from "./hooks.ts"
import { IncomingRequest } from "./incoming-request.ts"
import { refusalPage } from "./refusal-page.ts"
import { rawPathOf } from "./request-path.ts"

// Kept beside the context's variables rather than among them, so that logging `c.var` shows no secret.
const REQUEST = Symbol("portcullis")
type SeenContext = Context & { [REQUEST]?: IncomingRequest }

/** Portcullis's view of the request, for guards and helpers that run behind the chain. */
export function requestOf(c: Context): IncomingRequest {
  const request = (c as SeenContext)[REQUEST]
  if (!request) throw misconfigured("auth.chain", "mount it with app.use(auth.chain), ahead of the routes")
  return request
}

export function showSubject(c: Context, subject: Subject): void {
  c.set("subject", subject)
}

/**
 * What every request gets, once, round the work of deciding and answering it: settings, an id, CORS, the path check,
 * errors in the envelope, and the closing headers.
 */
export async function atEdge(
  c: SeenContext,
  open: OpenContext,
  work: (request: IncomingRequest) => Promise<Response>,
): Promise<Response> {
  const { method, url, headers } = c.req.raw
  const sentId = headers.get("x-request-id")
  const requestId = requestIdOf(c, sentId)
  let ctx: RequestContext | undefined
  let response: Response
  try {
    ctx = open(c.env, { requestId, headers, execution: executionOf(c), routed: c })
    if (isPreflight(method, headers) && !someFeature(ctx, "takesPreflight", url)) {
      response = await answerPreflight(c, ctx)
    } else {
      c[REQUEST] = new IncomingRequest(ctx, method.toUpperCase(), url)
      response = await work(c[REQUEST])
    }
  } catch (error) {
    response = (wantsPage(c.req.raw) ? refusalPage : refusalResponse)(refusalFor(error, requestId))
  }
  const shownId = sentId && ctx && someFeature(ctx, "echoesRequestId", url) ? sentId : requestId
  return withClosingHeaders(response, shownId, ctx, c[REQUEST])
}

/** Portcullis's view of the request, if it has already been through the edge. */
export function requestIfAny(c: SeenContext): IncomingRequest | undefined {
  return c[REQUEST]
}

function withClosingHeaders(
  answer: Response,
  requestId: string,
  ctx?: RequestContext,
  request?: IncomingRequest,
): Response {
  let response = answer
  try {
    response.headers.set("X-Request-Id", requestId)
  } catch {
    // Redirects and fetched responses have immutable headers.
    response = new Response(response.body, response)
    response.headers.set("X-Request-Id", requestId)
  }
  const { headers } = response
  if (request?.caller?.claims && !headers.has("Cache-Control")) headers.set("Cache-Control", "no-store")
  if (ctx) addCorsHeaders(headers, ctx)
  ctx?.meter?.report(headers)
  return response
}

/** The id from Hono's own middleware or from the client, if it is plain enough for logs, or else a new one. */
function requestIdOf(c: Context, sentId: string | null): string {
  const given: unknown = c.get("requestId") ?? sentId
  return typeof given === "string" && /^[\w.:=+/-]{1,128}$/.test(given) ? given : crypto.randomUUID()
}

/** Hono throws when there is none, as under `app.request()` in tests. */
function executionOf(c: Context): RequestContext["execution"] {
  try {
    return c.executionCtx
  } catch {
    return undefined
  }
}

function someFeature(ctx: RequestContext, hook: "takesPreflight" | "echoesRequestId", url: string): boolean {
  const path = rawPathOf(url)
  return filterHooksOf(ctx.instance).some((feature) => feature[hook]?.(ctx, path))
}
