import { type Endpoint, ERRORS, endpoint, type Refusal, refusalResponse } from "../../kit/index.ts"
import {
  appCredentials,
  type Decision,
  decide,
  hasUnwantedSlashes,
  type IncomingRequest,
  identityHeaders,
  NO_IDENTITY,
  objection,
  pageFor,
  refusalFor,
  refusalPage,
  refuse,
  wantsPage,
} from "../../kit/requests.ts"
import { forwardedRequest } from "./forwarded-request.ts"

/** Fixed, because a client can reach this route itself and must not be able to choose an upstream's audience. */
const AUDIENCE = "forward-auth"
/**
 * Sent by a proxy that wants the backend's own credentials back, with `relay` if it hands refusals to the client.
 * No script can set a header that starts with `Sec-`, so none can read HttpOnly cookies this way.
 */
const PROXY_HEADER = "Sec-Portcullis-Proxy"
const REPEATED_SLASHES: Refusal = {
  code: "forbidden",
  message: "The path has repeated slashes, which the backend may read differently. See ALLOW_IN_PATHS.",
}
const ALLOWED_MEANWHILE: Refusal = { code: "forbidden", message: "This was refused a moment ago. Try again." }
const REFUSALS = [
  "token_missing",
  "token_invalid",
  "token_expired",
  "session_ended",
  "forbidden",
  "account_locked",
] as const

async function decideForwarded(request: IncomingRequest): Promise<Decision> {
  const decision = await decide(request, (await request.identify()).authorization.rules)
  return decision.outcome === true && hasUnwantedSlashes(request.url, request.ctx.settings.allowInPaths)
    ? { ...decision, outcome: REPEATED_SLASHES }
    : decision
}

/** nginx takes any status but 2xx, 401 and 403 for a fault, so only faults have another. */
function forProxy(refusal: Refusal): Refusal {
  const [status, usual] = ERRORS[refusal.code]
  const isUnderstood = status === 401 || status === 403 || status >= 500
  return isUnderstood ? refusal : { ...refusal, code: "forbidden", message: refusal.message ?? usual }
}

/** Where the client would have been sent goes in Location, for proxies that can act on it. */
function turnAway(request: IncomingRequest, outcome: Refusal | Response): Response {
  if (outcome instanceof Response) {
    const answer = refusalResponse({ code: "forbidden", message: "A filter answered this request itself." })
    for (const [name, value] of outcome.headers) {
      if (name === "location" || name === "set-cookie") answer.headers.append(name, value)
    }
    return answer
  }
  const answer = refusalResponse(forProxy(outcome))
  const page = pageFor(request, outcome)
  if (page) answer.headers.set("Location", page)
  return answer
}

/** What the gateway would have answered. Location is made whole, or Traefik would resolve it against this service. */
function forClient(request: IncomingRequest, outcome: Refusal | Response): Response {
  const answer = outcome instanceof Response ? new Response(outcome.body, outcome) : refuse(request, outcome)
  const location = answer.headers.get("location")
  if (location) answer.headers.set("Location", new URL(location, request.url).href)
  return answer
}

/** A proxy takes any 2xx for a yes, so a filter's own success goes as a 403 that names its true status. */
function relayed(answer: Response): Response {
  if (!answer.ok) return answer
  answer.headers.set("X-Portcullis-Status", String(answer.status))
  return new Response(answer.body, { status: 403, headers: answer.headers })
}

/** The first question has ended the session, so a filter ahead of `logout` would now keep it from clearing the cookies. */
async function finishLogout(
  request: IncomingRequest,
  { rule, outcome }: Decision,
): Promise<Decision["outcome"]> {
  const logout = rule?.filters.find(({ name }) => name === "logout")
  const hasEnded = outcome !== true && "code" in outcome && outcome.code === "session_ended"
  return logout && hasEnded ? objection(request, await logout.run(request)) : outcome
}

export const endpoints: readonly Endpoint[] = [
  endpoint({
    method: "ALL",
    path: "/forward",
    id: "forward",
    summary: "Forward-auth: decide X-Forwarded-Method and X-Forwarded-Uri by the rules",
    access: "public",
    errors: REFUSALS,
    refuse: (refusal) => refusalResponse(forProxy(refusal)),
    async handle({ c, ctx, request: own }) {
      const proxy = own.headers.get(PROXY_HEADER)
      const request = forwardedRequest(own)
      const { outcome } = await decideForwarded(request)
      if (outcome !== true)
        return proxy === "relay" ? relayed(forClient(request, outcome)) : turnAway(request, outcome)

      const identity = await identityHeaders(ctx, await request.identify(), AUDIENCE)
      for (const [name, value] of identity.length > 0 ? identity : NO_IDENTITY) c.header(name, value)
      for (const [name, value] of Object.entries(proxy ? await appCredentials(request) : {}))
        c.header(name, value)
      return undefined
    },
  }),

  // Not an option of the route above: a client that could choose it there would turn a filter's 200 into a yes.
  endpoint({
    method: "GET",
    path: "/forward/answer",
    id: "answerForwarded",
    summary: "Forward-auth: the answer to hand to a client whose request was just refused, for nginx",
    access: "public",
    errors: REFUSALS,
    async handle({ ctx, request: own }) {
      try {
        const request = forwardedRequest(own)
        const outcome = await finishLogout(request, await decideForwarded(request))
        return forClient(request, outcome === true ? ALLOWED_MEANWHILE : outcome)
      } catch (error) {
        return (wantsPage(own) ? refusalPage : refusalResponse)(forProxy(refusalFor(error, ctx.requestId)))
      }
    },
  }),
]
