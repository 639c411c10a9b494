import type { Hono } from "hono"
import { findTargetHandler, isMiddleware } from "hono/utils/handler"
import * as z from "zod/mini"
import { describeGuard } from "../filters/guards.ts"
import { rulebookOf } from "../filters/rules.ts"
import type { EndpointGroup } from "../http/endpoint.ts"
import { endpoint, fullPath, guardsOf } from "../http/endpoint.ts"
import * as field from "../input/fields.ts"

type AppRoutes = Hono["routes"]

const routeView = () =>
  z.object({
    method: z.string(),
    path: z.string(),
    builtIn: field.described(z.boolean(), "One of Portcullis's own routes, to which no rule applies"),
    guards: field.described(z.array(z.string()), "As a rule would write them"),
  })

export const directory: EndpointGroup = {
  heading: "Status",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/admin/routes",
      id: "listRoutes",
      summary: "Each route with its guards, the rules given in code, and the filters that rules can name",
      access: "sys:rule:list",
      answer: () =>
        z.object({
          items: z.array(routeView()),
          rulesInCode: field.ruleList(),
          filters: z.array(z.string()),
        }),
      handle({ endpoints, ctx }) {
        const rulebook = rulebookOf(ctx)
        const own = endpoints.map((route) => ({
          method: route.method,
          path: fullPath(route, ctx.instance.prefix, ctx.basePath),
          builtIn: true,
          guards: guardsOf(route),
        }))
        return {
          items: [...describeApp(rulebook.appRoutes()), ...own],
          rulesInCode: rulebook.inCode.map(({ rule }) => rule),
          filters: [...rulebook.factories.keys()],
        }
      },
    }),
  ],
}

/** Hono lists each handler apart. A guard mounted on a wider path is listed under that path. */
function describeApp(routes: AppRoutes): field.Input<typeof routeView>[] {
  return [...Map.groupBy(routes, ({ method, path }) => `${method} ${path}`).values()].flatMap((stack) => {
    const guards = stack.flatMap(({ handler }) => describeGuard(handler) ?? [])
    const answers = stack.some(({ handler }) => !isMiddleware(findTargetHandler(handler)))
    const [first] = stack
    return first && (answers || guards.length > 0)
      ? { method: first.method, path: first.path, builtIn: false, guards }
      : []
  })
}
