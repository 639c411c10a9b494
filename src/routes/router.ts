import { type Context, Hono } from "hono"
import type { KnownSubject } from "../authz/subject.ts"
import { PortcullisError, refusalResponse, toError } from "../errors.ts"
import { envelope, refusalFor } from "../filters/answers.ts"
import { atEdge, type OpenScope, showSubject, visitIfAny } from "../filters/edge.ts"
import type { GateScope } from "../filters/scope.ts"
import type { Visit } from "../filters/visit.ts"
import { type Endpoint, fullPath, isAdmin } from "./endpoint.ts"
import { readBody, readQuery, validated } from "./input.ts"

/** Mounts endpoints, with one handler for each path so that a wrong method gets 405. They work without the chain. */
export function createRouter(endpoints: readonly Endpoint[], prefix: string, open: OpenScope): Hono {
  const app = new Hono()
  for (const [path, choices] of Map.groupBy(endpoints, (endpoint) => fullPath(endpoint, prefix))) {
    app.all(path.replace(/\{rest\}$/, "*").replace(/\{(\w+)\}/g, ":$1"), (c: Context) => {
      const visit = visitIfAny(c)
      return visit ? serve(c, visit, choices) : atEdge(c, open, (opened) => serve(c, opened, choices))
    })
  }
  return app
}

async function serve(c: Context, visit: Visit<GateScope>, choices: readonly Endpoint[]): Promise<Response> {
  const wanted = visit.method === "HEAD" ? "GET" : visit.method
  const endpoint = choices.find(({ method }) => method === wanted || method === "ALL")
  if (!endpoint) {
    const allowed = choices.flatMap(({ method }) => (method === "GET" ? [method, "HEAD"] : method))
    return refusalResponse({ code: "method_not_allowed", headers: { Allow: allowed.join(", ") } })
  }
  try {
    return await call(c, visit, endpoint)
  } catch (error) {
    return (endpoint.refuse ?? refusalResponse)(refusalFor(error, visit.scope.requestId))
  }
}

/** The caller is checked before the input is read, so a stranger learns nothing from validation. */
async function call(c: Context, visit: Visit<GateScope>, endpoint: Endpoint): Promise<Response> {
  const subject = endpoint.access === "public" ? undefined : await authorise(visit, endpoint)
  if (subject) showSubject(c, subject)
  const query = endpoint.query ? validated(endpoint.query, readQuery(c)) : {}
  const body = endpoint.body && validated(endpoint.body, await readBody(c, endpoint))
  const param = (name: string): string => c.req.param(name) ?? ""

  c.header("Cache-Control", "no-store")
  c.header("X-Content-Type-Options", "nosniff")
  const reply = await endpoint.handle({ c, visit, scope: visit.scope, subject, body, query, param })
  if (reply instanceof Response) return reply
  return c.json((endpoint.bare ? reply : envelope(reply ?? null)) as object, endpoint.status ?? 200)
}

async function authorise(visit: Visit, endpoint: Endpoint): Promise<KnownSubject> {
  const { access, whileEnrolling } = endpoint
  const caller = await visit.identify(access === "account" || isAdmin(endpoint))
  const subject = (whileEnrolling && caller.enrolling) || caller.subject
  if (subject.id === null) throw toError(caller.refusal)
  if (access === "known") return subject

  if (!subject.isAuthenticated) throw new PortcullisError("login_required")
  if (access === "account" ? subject.sessionId : subject.can(access)) return subject
  const reason =
    access === "account" ? "Managing an account takes a sign-in, not a key." : `This needs ${access}.`
  throw new PortcullisError("forbidden", reason)
}
