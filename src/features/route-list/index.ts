import type { Hono } from "hono"
import { findTargetHandler, isMiddleware } from "hono/utils/handler"
import * as z from "zod/mini"
import {
  type AnswerOf,
  extension,
  type Feature,
  field,
  fullPath,
  guardsOf,
  type SettingGroup,
} from "../../kit/index.ts"
import { describeGuard, rulebookOf } from "../../kit/requests.ts"

export interface RouteListApi {
  /** Each route with its guards. */
  routes(): AnswerOf<"listRoutes">
}

const routeView = () =>
  z.object({
    method: z.string(),
    path: z.string(),
    builtIn: field.described(z.boolean(), "One of Portcullis's own routes, to which no rule applies"),
    guards: field.described(z.array(z.string()), "As a rule would write them"),
  })

/** Lists the app's routes and Portcullis's own, each with its guards. */
export function routeList(): Feature<SettingGroup, RouteListApi> {
  const items = extension({
    of: "listRoutes",
    answer: () => ({ items: z.array(routeView()) }),
    data({ endpoints, ctx }) {
      const own = endpoints.map((route) => ({
        method: route.method,
        path: fullPath(route, ctx.instance.prefix, ctx.basePath),
        builtIn: true,
        guards: guardsOf(route),
      }))
      return { items: [...describeApp(rulebookOf(ctx).appRoutes()), ...own] }
    },
  })
  return { name: "routeList", extensions: [items], api: (call) => ({ routes: () => call("listRoutes") }) }
}

/** Hono lists each handler apart. A guard mounted on a wider path is listed under that path. */
function describeApp(routes: Hono["routes"]): field.Input<typeof routeView>[] {
  return [...Map.groupBy(routes, ({ method, path }) => `${method} ${path}`).values()].flatMap((stack) => {
    const guards = stack.flatMap(({ handler }) => describeGuard(handler) ?? [])
    const answers = stack.some(({ handler }) => !isMiddleware(findTargetHandler(handler)))
    const [first] = stack
    return first && (answers || guards.length > 0)
      ? { method: first.method, path: first.path, builtIn: false, guards }
      : []
  })
}
