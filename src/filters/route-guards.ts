import type { Context, Hono } from "hono"
import { matchedRoutes } from "hono/route"
import { invalidField } from "../errors.ts"
import { compilePath } from "../shiro/index.ts"
import type { Rulebook } from "./filter.ts"
import { describeGuard } from "./guards.ts"
import type { IncomingRequest } from "./incoming-request.ts"
import { otherReadings } from "./request-path.ts"
import { asAntPath, compileRulePattern } from "./rule-pattern.ts"
import { rulebookOf } from "./rules.ts"

interface GuardedRoute {
  route: Hono["routes"][number]
  matches: (path: string) => boolean
}

/** Null where the app has not given its routes. */
const known = new WeakMap<Rulebook, GuardedRoute[] | null>()

/**
 * Hono runs a guard only for the exact spelling of its path, but an upstream may also take `/ADMIN/x`, `/admin/x/`
 * or `/admin;v=1/x` for it. Throws for such a spelling, so that no request gets round a guard.
 */
export function refuseMissedGuard(c: Context, request: IncomingRequest, hasHandler: boolean): void {
  const { settings } = request.ctx
  const rulebook = rulebookOf(request.ctx)
  const others = otherReadings(request.url, request.path, settings.allowInPaths)
  if (hasHandler && others.length === 0) return
  const guarded = guardedRoutes(rulebook)
  if (!guarded && others.length > 0) {
    throw invalidField("path", "can be read in several ways, which ALLOW_IN_PATHS admits only with appRoutes")
  }
  const method = request.method === "HEAD" ? "GET" : request.method
  const missed = guarded?.find(
    ({ route, matches }) =>
      (route.method === "ALL" || route.method === method) &&
      (matches(request.path) || others.some(matches)) &&
      !matchedRoutes(c).some(({ handler, path }) => handler === route.handler && path === route.path),
  )
  if (missed) throw invalidField("path", "is another spelling of a guarded route's path")
}

/** A route's path as a rule's pattern. In Hono, a last `*` takes the rest of the path. */
export function patternOfRoute(path: string): string {
  return path.replace(/\/\*$/, "/**").replace(/([^/*])\*$/, "$1*/**")
}

function guardedRoutes(rulebook: Rulebook): GuardedRoute[] | null {
  let guarded = known.get(rulebook)
  if (guarded === undefined) {
    const routes = rulebook.appRoutes()
    guarded =
      routes.length === 0
        ? null
        : routes
            .filter(({ handler }) => describeGuard(handler))
            .map((route) => ({ route, matches: compileRoute(route.path, rulebook) }))
    known.set(rulebook, guarded)
  }
  return guarded
}

function compileRoute(path: string, options: Rulebook): GuardedRoute["matches"] {
  try {
    return compileRulePattern(patternOfRoute(path), options)
  } catch {
    // Hono takes constraints that rules do not. Without them the route matches more, which fails closed.
    return compilePath(asAntPath(patternOfRoute(path)), options)
  }
}
