import { type Context, Hono } from "hono"
import { signedInWithin } from "../authn/caller.ts"
import { isRefusal } from "../authn/realm.ts"
import { throttleAccountChange } from "../authn/throttle.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { PortcullisError, refusalResponse, toError } from "../errors.ts"
import { envelope, refusalFor, wantsPage } from "../filters/answers.ts"
import { atEdge, type OpenScope, showSubject, visitIfAny } from "../filters/edge.ts"
import { refusalPage } from "../filters/refusal-page.ts"
import type { GateScope } from "../filters/scope.ts"
import type { Visit } from "../filters/visit.ts"
import { type Call, type Endpoint, fullPath, isAdmin, takesMethod } from "./endpoint.ts"
import { readBody, readQuery, validated } from "./input.ts"

type Arrival = Pick<Call, "c" | "visit" | "endpoints">

const SLOW_BODY_MS = 500

/** Mounts endpoints, with one handler for each path so that a wrong method gets 405. They work without the chain. */
export function createRouter(endpoints: readonly Endpoint[], prefix: string, open: OpenScope): Hono {
  const app = new Hono()
  for (const [path, choices] of Map.groupBy(endpoints, (endpoint) => fullPath(endpoint, prefix))) {
    app.all(path.replace(/\{rest\}$/, "*").replace(/\{(\w+)\}/g, ":$1"), (c: Context) => {
      const answer = (visit: Visit<GateScope>): Promise<Response> => serve({ c, visit, endpoints }, choices)
      const visit = visitIfAny(c)
      return visit ? answer(visit) : atEdge(c, open, answer)
    })
  }
  return app
}

async function serve(arrival: Arrival, choices: readonly Endpoint[]): Promise<Response> {
  const { visit } = arrival
  const endpoint = choices.find((choice) => takesMethod(choice, visit.method))
  if (!endpoint) {
    const allowed = choices.flatMap(({ method }) => (method === "GET" ? [method, "HEAD"] : method))
    return refusalResponse({ code: "method_not_allowed", headers: { Allow: allowed.join(", ") } })
  }
  try {
    return await call(arrival, endpoint)
  } catch (error) {
    const usual = endpoint.form && wantsPage(visit) ? refusalPage : refusalResponse
    return (endpoint.refuse ?? usual)(refusalFor(error, visit.scope.requestId))
  }
}

/** The caller is checked before the input is read, so a stranger learns nothing from validation. */
async function call(arrival: Arrival, endpoint: Endpoint): Promise<Response> {
  const { c, visit } = arrival
  const { scope } = visit
  let subject = await authorise(visit, endpoint)
  const authorisedAt = scope.now()
  const query = endpoint.query ? validated(endpoint.query, readQuery(c)) : {}
  const body = await bodyOf(c, endpoint)
  // The client chooses when its body ends, and could hold it back until after its rights were taken away.
  if (scope.now() - authorisedAt > SLOW_BODY_MS) {
    visit.caller = undefined
    subject = await authorise(visit, endpoint)
  }
  if (subject) showSubject(c, subject)
  const param = (name: string): string => c.req.param(name) ?? ""
  if (subject) checkRecentSignIn({ ...arrival, scope, subject, body, query, param }, endpoint)
  if (subject && isAccountChange(endpoint)) await throttleAccountChange(scope, subject.id)

  c.header("Cache-Control", "no-store")
  c.header("X-Content-Type-Options", "nosniff")
  const reply = await endpoint.handle({ ...arrival, scope, subject, body, query, param })
  if (reply instanceof Response) return reply
  return c.json((endpoint.bare ? reply : envelope(reply ?? null)) as object, endpoint.status ?? 200)
}

async function bodyOf(c: Context, endpoint: Endpoint): Promise<unknown> {
  try {
    return endpoint.body && validated(endpoint.body, await readBody(c, endpoint))
  } catch (error) {
    if (endpoint.forgivesBody) return {}
    throw error
  }
}

async function authorise(visit: Visit, endpoint: Endpoint): Promise<KnownSubject | undefined> {
  const { access, whileEnrolling } = endpoint
  if (access === "public") return undefined
  const caller = await visit.authenticate(access === "account" || isAdmin(endpoint))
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
  const { scope, visit } = call
  const seconds = scope.settings.recentSignInSeconds
  if (seconds === 0 || !sensitive || (sensitive !== true && !sensitive(call))) return
  if (!visit.caller || !signedInWithin(scope, visit.caller, seconds))
    throw new PortcullisError("recent_login_required")
}

/** Deletions are left out: they are bounded by what there is, and a user must always be able to revoke. */
function isAccountChange({ access, method, secures }: Endpoint): boolean {
  return access === "account" && !secures && method !== "GET" && method !== "DELETE"
}
