import type { Context, MiddlewareHandler, Next } from "hono"
import { matchedRoutes } from "hono/route"
import { findTargetHandler, isMiddleware } from "hono/utils/handler"
import { refusalResponse } from "../errors.ts"
import { redirect, refuse } from "./answers.ts"
import { decide } from "./decide.ts"
import { atEdge, type OpenScope, showSubject } from "./edge.ts"
import { mergeSlashes } from "./request-path.ts"
import type { GateScope } from "./scope.ts"
import type { Visit } from "./visit.ts"

/** The middleware that puts every request through the rules. `ownHandlers` guard themselves and are let by. */
export function createChain(open: OpenScope, ownHandlers: ReadonlySet<unknown>): MiddlewareHandler {
  async function admit(c: Context, visit: Visit<GateScope>, next: Next): Promise<Response> {
    // Judged by the handler that will answer, not by the path: an app's own route under the prefix is not exempt.
    const handler = answeringHandler(c)
    if (ownHandlers.has(handler)) {
      showSubject(c, visit.subject)
    } else {
      if (!handler && visit.path.startsWith(`${visit.scope.prefix}/`))
        return refusalResponse({ code: "not_found" })
      // On the warm path neither is a promise, and each await saved shows in the benchmark.
      const caller = visit.identify()
      const decision = decide(visit, (caller instanceof Promise ? await caller : caller).access.rules)
      const { outcome } = decision instanceof Promise ? await decision : decision
      showSubject(c, visit.subject)
      if (outcome !== true) return outcome instanceof Response ? outcome : refuse(visit, outcome)
      // The rules saw the slashes merged. Hono did not, and may have picked a handler that they were not meant for.
      if (handler && c.req.path.includes("//")) return redirectToMergedPath(visit.url)
      visit.passedRules = true
    }
    await next()
    if (!c.finalized)
      throw new Error("No handler answered: one neither returned a Response nor awaited next().")
    return c.res
  }

  return async function portcullisChain(c, next) {
    const response = await atEdge(c, open, (visit) => admit(c, visit, next))
    if (!c.finalized) return response
    if (response === c.res) return
    // Cleared first, or Hono would copy the old headers back over the new ones.
    c.res = undefined
    c.res = response
  }
}

function redirectToMergedPath(url: string): Response {
  const { pathname, search } = new URL(url)
  return redirect(mergeSlashes(pathname) + search, 308)
}

function answeringHandler(c: Context): unknown {
  for (const route of matchedRoutes(c)) {
    const handler = findTargetHandler(route.handler)
    if (!isMiddleware(handler)) return handler
  }
  return undefined
}
