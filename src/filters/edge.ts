import type { Context } from "hono"
import type { Subject } from "../authz/subject.ts"
import { serverTiming } from "../cache/meter.ts"
import { refusalResponse } from "../errors.ts"
import { misconfigured } from "../settings.ts"
import { refusalFor, wantsPage } from "./answers.ts"
import { addCorsHeaders, answerPreflight, isPreflight } from "./cors.ts"
import { refusalPage } from "./refusal-page.ts"
import { rawPathOf } from "./request-path.ts"
import type { GateScope } from "./scope.ts"
import { Visit } from "./visit.ts"

/** Gives the scope for work done with these bindings. Throws if a setting is wrong. */
export type OpenScope = (
  env: unknown,
  request: Pick<GateScope, "requestId" | "headers" | "execution">,
) => GateScope

// Kept beside the context's variables rather than among them, so that logging `c.var` shows no secret.
const VISIT = Symbol("portcullis")
type Visited = Context & { [VISIT]?: Visit<GateScope> }

/** The request's visit, for guards and helpers that run behind the chain. */
export function visitOf(c: Context): Visit<GateScope> {
  const visit = (c as Visited)[VISIT]
  if (!visit) throw misconfigured("auth.chain", "mount it with app.use(auth.chain), ahead of the routes")
  return visit
}

export function showSubject(c: Context, subject: Subject): void {
  c.set("subject", subject)
}

/**
 * What every request gets, once, round the work of deciding and answering it: settings, an id, CORS, the path check,
 * errors in the envelope, and the closing headers.
 */
export async function atEdge(
  c: Visited,
  open: OpenScope,
  work: (visit: Visit<GateScope>) => Promise<Response>,
): Promise<Response> {
  const { method, url, headers } = c.req.raw
  const requestId = requestIdOf(c, headers)
  let scope: GateScope | undefined
  let response: Response
  try {
    scope = open(c.env, { requestId, headers, execution: executionOf(c) })
    // A proxy that asks about a preflight would take its 204 for a yes.
    if (isPreflight(method, headers) && rawPathOf(url) !== `${scope.prefix}/forward`) {
      response = await answerPreflight(c, scope)
    } else {
      c[VISIT] = new Visit(scope, method.toUpperCase(), url)
      response = await work(c[VISIT])
    }
  } catch (error) {
    response = (wantsPage(c.req.raw) ? refusalPage : refusalResponse)(refusalFor(error, requestId))
  }
  return withClosingHeaders(response, echoedId(url, headers) ?? requestId, scope, c[VISIT])
}

/** The visit, if the request has already been through the edge. */
export function visitIfAny(c: Visited): Visit<GateScope> | undefined {
  return c[VISIT]
}

function withClosingHeaders(answer: Response, requestId: string, scope?: GateScope, visit?: Visit): Response {
  let response = answer
  try {
    response.headers.set("X-Request-Id", requestId)
  } catch {
    // Redirects and fetched responses have immutable headers.
    response = new Response(response.body, response)
    response.headers.set("X-Request-Id", requestId)
  }
  const { headers } = response
  if (visit?.caller?.finding && !headers.has("Cache-Control")) headers.set("Cache-Control", "no-store")
  if (scope) addCorsHeaders(headers, scope)
  if (scope?.meter) headers.append("Server-Timing", serverTiming(scope.meter))
  return response
}

/** The id from Hono's own middleware or from the client, if it is plain enough for logs, or else a new one. */
function requestIdOf(c: Context, headers: Headers): string {
  const given: unknown = c.get("requestId") ?? headers.get("x-request-id")
  return typeof given === "string" && /^[\w.:=+/-]{1,128}$/.test(given) ? given : crypto.randomUUID()
}

/** AuthZEN wants the caller's id back, whatever it holds. Logs and audit rows still get only a plain one. */
function echoedId(url: string, headers: Headers): string | undefined {
  const sent = headers.get("x-request-id")
  return sent && rawPathOf(url).startsWith("/access/v1/") ? sent : undefined
}

/** Hono throws when there is none, as under `app.request()` in tests. */
function executionOf(c: Context): GateScope["execution"] {
  try {
    return c.executionCtx
  } catch {
    return undefined
  }
}
