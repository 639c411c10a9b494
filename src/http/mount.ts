import type { Context, Hono } from "hono"
import { matchedRoutes } from "hono/route"
import { findTargetHandler } from "hono/utils/handler"
import { invalidField } from "../errors.ts"
import { rawPathOf } from "../filters/request-path.ts"
import type { Instance } from "../instance.ts"

// Hono does not tell an app where it has been mounted, but each route that a request matched says so.

type Route = Hono["routes"][number]

/** Finds a route whose handler is one of these. */
export function routeTo(handlers: ReadonlySet<unknown>): (route: Route) => boolean {
  return ({ handler }) => handlers.has(findTargetHandler(handler))
}

/** Makes `Instance.findBasePath`. The surest source comes first. */
export function basePathFinder(
  isOwn: (route: Route) => boolean,
  appRoutes: () => Route[],
): Instance["findBasePath"] {
  return (c, setting) => {
    const matched = c ? matchedRoutes(c) : []
    const own = matched.find(isOwn)
    if (c && own) return mountOf(c, own) || (setting ?? "")
    const listed = appRoutes().find(isOwn)?.basePath ?? ""
    // The route that is running is the chain, or one that is likely to have been mounted with it.
    const running = c && mountOf(c, matched[c.req.routeIndex])
    return setting ?? (running || (/[:*]/.test(listed) ? "" : listed.replace(/\/$/, "")))
  }
}

/** As the URL spells it, which is how a browser compares a cookie's path. */
function mountOf({ req }: Context, route: Route | undefined): string {
  const split = (path: string): string[] => path.replace(/\/$/, "").split("/")
  // A parameter's pattern may hold a slash.
  const depth = split(route?.basePath.replace(/\{.*?\}(?=\/|$)/g, "") ?? "").length
  if (depth === 1) return ""
  const segments = split(rawPathOf(req.url))
  // A router that goes by host sees more segments than the URL's path has.
  const mount = segments.slice(0, depth + segments.length - split(req.path).length).join("/")
  // A parameter is the client's to fill in, and `//host` would turn every link to another site.
  if (!/^(\/[^/\\;]+)*$/.test(mount)) throw invalidField("path", "cannot be where Portcullis is mounted")
  return mount
}
