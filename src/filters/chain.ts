import type { Context, MiddlewareHandler, Next } from "hono"
import { matchedRoutes, routePath } from "hono/route"
import { findTargetHandler, isMiddleware } from "hono/utils/handler"
import type { OpenContext, RequestContext } from "../context.ts"
import { refusalResponse } from "../errors.ts"
import { log } from "../log.ts"
import { refuse } from "./answers.ts"
import { decide } from "./decide.ts"
import { atEdge, showSubject } from "./edge.ts"
import type { IncomingRequest } from "./incoming-request.ts"
import { hasUnwantedSlashes, mergeSlashes, rawPathOf } from "./request-path.ts"
import { refuseMissedGuard } from "./route-guards.ts"
import { logWarnings, warningsAtStart } from "./rule-warnings.ts"
import { rulebookOf } from "./rules.ts"

/** The middleware that puts every request through the rules. `ownHandlers` guard themselves and are let by. */
export function createChain(open: OpenContext, ownHandlers: ReadonlySet<unknown>): MiddlewareHandler {
  let hasWarned = false

  async function admit(c: Context, request: IncomingRequest, next: Next): Promise<Response> {
    // Not when the app is built, because its routes are added after that.
    if (!hasWarned) warn(c, request.ctx)
    hasWarned = true
    // Judged by the handler that will answer, not by the path: an app's own route under the prefix is not exempt.
    const handler = answeringHandler(c)
    if (ownHandlers.has(handler) && !isClaimedByApp(c, handler)) {
      showSubject(c, request.subject)
    } else {
      if (!handler && isUnderPrefix(request)) return refusalResponse({ code: "not_found" })
      // On the warm path neither is a promise, and each await saved shows in the benchmark.
      const caller = request.identify()
      const decision = decide(
        request,
        (caller instanceof Promise ? await caller : caller).authorization.rules,
      )
      const { outcome } = decision instanceof Promise ? await decision : decision
      showSubject(c, request.subject)
      if (outcome !== true) return outcome instanceof Response ? outcome : refuse(request, outcome)
      // The rules saw the slashes merged. Hono did not, and may have missed a guard or picked another handler.
      if (hasUnwantedSlashes(request.url, request.ctx.settings.allowInPaths))
        return redirectToMergedPath(request.url)
      refuseMissedGuard(c, request, handler !== undefined)
      request.passedRules = true
    }
    await next()
    if (!c.finalized)
      throw new Error("No handler answered: one neither returned a Response nor awaited next().")
    return c.res
  }

  return async function portcullisChain(c, next) {
    const response = await atEdge(c, open, (request) => admit(c, request, next))
    if (!c.finalized) return response
    if (response === c.res) return
    // Cleared first, or Hono would copy the old headers back over the new ones.
    c.res = undefined
    c.res = response
  }
}

/** The mount point is as the URL spells it, and the path has been decoded. */
function isUnderPrefix({ ctx, path, url }: IncomingRequest): boolean {
  return [path, rawPathOf(url)].some((spelling) => spelling.startsWith(`${ctx.prefix}/`))
}

function warn(c: Context, ctx: RequestContext): void {
  logWarnings(warningsAtStart(ctx))
  // An inner app's routes lack the mount point, so no request would be seen to be meant for one of them.
  const listed = rulebookOf(ctx).appRoutes()
  if (listed.length > 0 && !listed.some(({ path }) => path === routePath(c)))
    log("warn", "app_routes_doubtful", { problem: "appRoutes must give the routes of the outermost app." })
}

function redirectToMergedPath(url: string): Response {
  const { pathname, search } = new URL(url)
  return new Response(
    "The path has repeated slashes, which servers read in different ways. See ALLOW_IN_PATHS.",
    {
      status: 308,
      headers: { Location: mergeSlashes(pathname) + search, "Cache-Control": "no-store" },
    },
  )
}

function answeringHandler(c: Context): unknown {
  for (const route of matchedRoutes(c)) {
    const handler = findTargetHandler(route.handler)
    if (!isMiddleware(handler)) return handler
  }
  return undefined
}

/** Under a mount point such as `/:tenant`, the app's middleware for `/private/*` may answer `/private/auth/me`. */
function isClaimedByApp(c: Context, ownHandler: unknown): boolean {
  const routes = matchedRoutes(c)
  const position = routes.findIndex(({ handler }) => findTargetHandler(handler) === ownHandler)
  const isOpen = (segment = "*"): boolean => /^[:*]/.test(segment)
  const mount = routes[position]?.basePath.split("/") ?? []
  return routes
    .slice(c.req.routeIndex + 1, position)
    .some(({ path }) => mount.some((segment, depth) => isOpen(segment) && !isOpen(path.split("/")[depth])))
}
