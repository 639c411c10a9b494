import { identityHeaders, NO_IDENTITY } from "../authn/assertion.ts"
import { ERRORS, type Refusal, refusalResponse } from "../errors.ts"
import { isNavigation, loginPageFor } from "../filters/answers.ts"
import { decide } from "../filters/decide.ts"
import { forwardedVisit } from "../filters/forwarded.ts"
import { hasUnwantedSlashes } from "../filters/request-path.ts"
import type { Visit } from "../filters/visit.ts"
import { endpoint, type Resource } from "./endpoint.ts"

/** Fixed, because a client can reach this route itself and must not be able to choose an upstream's audience. */
const AUDIENCE = "forward-auth"
const REPEATED_SLASHES: Refusal = {
  code: "forbidden",
  message: "The path has repeated slashes, which the backend may read differently.",
}

/** nginx takes any status but 2xx, 401 and 403 for a fault, so only faults have another. */
function refuse(refusal: Refusal): Response {
  const [status, usual] = ERRORS[refusal.code]
  const isUnderstood = status === 401 || status === 403 || status >= 500
  return refusalResponse(
    isUnderstood ? refusal : { ...refusal, code: "forbidden", message: refusal.message ?? usual },
  )
}

/** Where a filter or `loginUrl` would have sent the client goes in Location, for proxies that can act on it. */
function turnAway(visit: Visit, outcome: Refusal | Response): Response {
  if (outcome instanceof Response) {
    const answer = refuse({ code: "forbidden", message: "A filter answered this request itself." })
    for (const [name, value] of outcome.headers) {
      if (name === "location" || name === "set-cookie") answer.headers.append(name, value)
    }
    return answer
  }
  const answer = refuse(outcome)
  const page = answer.status === 401 && isNavigation(visit) && loginPageFor(visit)
  if (page) answer.headers.set("Location", page)
  return answer
}

export const forward: Resource = {
  name: "Decisions for other services",
  endpoints: [
    endpoint({
      method: "ALL",
      path: "/forward",
      id: "forward",
      summary: "Forward-auth: decide X-Forwarded-Method and X-Forwarded-Uri by the rules",
      access: "public",
      errors: [
        "token_missing",
        "token_invalid",
        "token_expired",
        "session_ended",
        "forbidden",
        "account_locked",
      ],
      refuse,
      async handle({ c, scope, visit: own }) {
        const visit = forwardedVisit(own)
        const found = await visit.identify()
        const { outcome } = await decide(visit, found.access.rules)
        if (outcome !== true) return turnAway(visit, outcome)
        if (hasUnwantedSlashes(visit.url, scope.settings.allowInPaths)) return refuse(REPEATED_SLASHES)

        const identity = await identityHeaders(scope, visit.caller ?? found, AUDIENCE)
        for (const [name, value] of identity.length > 0 ? identity : NO_IDENTITY) c.header(name, value)
        return undefined
      },
    }),
  ],
}
