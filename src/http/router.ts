import { type Context, Hono } from "hono"
import { throttleAccountChange } from "../authn/throttle.ts"
import type { KnownSubject } from "../authz/subject.ts"
import type { OpenContext } from "../context.ts"
import { refusalResponse } from "../errors.ts"
import { envelope, refusalFor, wantsPage } from "../filters/answers.ts"
import { atEdge, requestIfAny, showSubject } from "../filters/edge.ts"
import type { IncomingRequest } from "../filters/incoming-request.ts"
import { refusalPage } from "../filters/refusal-page.ts"
import { validated } from "../input/validate.ts"
import { admit, checkRecentSignIn } from "./access.ts"
import { type Call, type Endpoint, fullPath, isAdmin, runHandler, takesMethod } from "./endpoint.ts"
import { readBody, readParam, readQuery } from "./input.ts"

type Arrival = Pick<Call, "c" | "request" | "endpoints">

const SLOW_BODY_MS = 500

/** Mounts endpoints, with one handler for each path so that a wrong method gets 405. They work without the chain. */
export function createRouter(endpoints: readonly Endpoint[], prefix: string, open: OpenContext): Hono {
  const app = new Hono()
  // The more exact first, or `/users/{id}` would answer a feature's `/users/invited`.
  const looseness = ({ path, method }: Endpoint): number =>
    path.split("{").length * 2 + Number(method === "ALL")
  const ordered = endpoints.toSorted((one, other) => looseness(one) - looseness(other))
  for (const [path, choices] of Map.groupBy(ordered, (endpoint) => fullPath(endpoint, prefix))) {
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
  const param = (name: string): string => readParam(c, endpoint.path, name)
  if (subject) checkRecentSignIn({ ...arrival, ctx, subject, body, query, param }, endpoint)
  if (subject && isAccountChange(endpoint)) await throttleAccountChange(ctx, subject.id)

  c.header("Cache-Control", "no-store")
  c.header("X-Content-Type-Options", "nosniff")
  const reply = await runHandler(endpoint, { ...arrival, ctx, subject, body, query, param })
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
  const { access } = endpoint
  if (access === "public") return undefined
  return admit(await request.authenticate(access === "account" || isAdmin(endpoint)), endpoint)
}

/** Deletions are left out: they are bounded by what there is, and a user must always be able to revoke. */
function isAccountChange({ access, method, secures }: Endpoint): boolean {
  return access === "account" && !secures && method !== "GET" && method !== "DELETE"
}
