import { type Context, Hono } from "hono"
import { signedInWithin } from "../authn/caller.ts"
import { isRefusal } from "../authn/realm.ts"
import { throttleAccountChange } from "../authn/throttle.ts"
import type { KnownSubject } from "../authz/subject.ts"
import type { OpenContext } from "../context.ts"
import { PortcullisError, refusalResponse, toError } from "../errors.ts"
import { envelope, refusalFor, wantsPage } from "../filters/answers.ts"
import { atEdge, requestIfAny, showSubject } from "../filters/edge.ts"
import type { IncomingRequest } from "../filters/incoming-request.ts"
import { refusalPage } from "../filters/refusal-page.ts"
import { type Call, type Endpoint, fullPath, isAdmin, takesMethod } from "./endpoint.ts"
import { readBody, readQuery, validated } from "./input.ts"

type Arrival = Pick<Call, "c" | "request" | "endpoints">

const SLOW_BODY_MS = 500

/** Mounts endpoints, with one handler for each path so that a wrong method gets 405. They work without the chain. */
export function createRouter(endpoints: readonly Endpoint[], prefix: string, open: OpenContext): Hono {
  const app = new Hono()
  for (const [path, choices] of Map.groupBy(endpoints, (endpoint) => fullPath(endpoint, prefix))) {
    app.all(path.replace(/\{rest\}$/, "*").replace(/\{(\w+)\}/g, ":$1"), (c: Context) => {
      const answer = (request: IncomingRequest): Promise<Response> =>
        serve({ c, request, endpoints }, choices)
      const request = requestIfAny(c)
      return request ? answer(request) : atEdge(c, open, answer)
    })
  }
  return app
}

async function serve(arrival: Arrival, choices: readonly Endpoint[]): Promise<Response> {
  const { request } = arrival
  const endpoint = choices.find((choice) => takesMethod(choice, request.method))
  if (!endpoint) {
    const allowed = choices.flatMap(({ method }) => (method === "GET" ? [method, "HEAD"] : method))
    return refusalResponse({ code: "method_not_allowed", headers: { Allow: allowed.join(", ") } })
  }
  try {
    return await perform(arrival, endpoint)
  } catch (error) {
    const usual = endpoint.form && wantsPage(request) ? refusalPage : refusalResponse
    return (endpoint.refuse ?? usual)(refusalFor(error, request.ctx.requestId))
  }
}

/** The caller is checked before the input is read, so a stranger learns nothing from validation. */
async function perform(arrival: Arrival, endpoint: Endpoint): Promise<Response> {
  const { c, request } = arrival
  const { ctx } = request
  let subject = await authorise(request, endpoint)
  const authorisedAt = ctx.now()
  const query = endpoint.query ? validated(endpoint.query(), readQuery(c)) : {}
  const body = await bodyOf(c, endpoint)
  // The client chooses when its body ends, and could hold it back until after its rights were taken away.
  if (ctx.now() - authorisedAt > SLOW_BODY_MS) {
    request.caller = undefined
    subject = await authorise(request, endpoint)
  }
  if (subject) showSubject(c, subject)
  const param = (name: string): string => c.req.param(name) ?? ""
  if (subject) checkRecentSignIn({ ...arrival, ctx, subject, body, query, param }, endpoint)
  if (subject && isAccountChange(endpoint)) await throttleAccountChange(ctx, subject.id)

  c.header("Cache-Control", "no-store")
  c.header("X-Content-Type-Options", "nosniff")
  const call = { ...arrival, ctx, subject, body, query, param }
  const proceed = async (): Promise<unknown> => endpoint.handle(call)
  const reply = await (endpoint.around ? endpoint.around(call, proceed) : proceed())
  if (reply instanceof Response) return reply
  return c.json((endpoint.bare ? reply : envelope(reply ?? null)) as object, endpoint.status ?? 200)
}

async function bodyOf(c: Context, endpoint: Endpoint): Promise<unknown> {
  try {
    return endpoint.body && validated(endpoint.body(), await readBody(c, endpoint))
  } catch (error) {
    if (endpoint.forgivesBody) return {}
    throw error
  }
}

async function authorise(request: IncomingRequest, endpoint: Endpoint): Promise<KnownSubject | undefined> {
  const { access, whileEnrolling } = endpoint
  if (access === "public") return undefined
  const caller = await request.authenticate(access === "account" || isAdmin(endpoint))
  if (isRefusal(caller)) throw toError(caller)
  const subject = (whileEnrolling && caller.enrolling) || caller.subject
  if (subject.id === null) throw toError(caller.refusal)
  if (access === "known") return subject

  if (!subject.isAuthenticated) throw new PortcullisError("login_required")
  if (access === "account" ? subject.sessionId : subject.can(access)) return subject
  const reason =
    access === "account" ? "Managing an account takes a sign-in, not a key." : `This needs ${access}.`
  throw new PortcullisError("forbidden", reason)
}

function checkRecentSignIn(call: Call<unknown, unknown, KnownSubject>, { sensitive }: Endpoint): void {
  const { ctx, request } = call
  const seconds = ctx.settings.recentSignInSeconds
  if (seconds === 0 || !sensitive || (sensitive !== true && !sensitive(call))) return
  if (!request.caller || !signedInWithin(ctx, request.caller, seconds))
    throw new PortcullisError("recent_login_required")
}

/** Deletions are left out: they are bounded by what there is, and a user must always be able to revoke. */
function isAccountChange({ access, method, secures }: Endpoint): boolean {
  return access === "account" && !secures && method !== "GET" && method !== "DELETE"
}
