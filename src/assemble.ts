import type { Context, Hono, MiddlewareHandler } from "hono"
import { serverApi } from "./api/server-api.ts"
import { prune } from "./cache/prune.ts"
import type { OpenContext, RequestContext } from "./context.ts"
import { misconfigured, refusalResponse } from "./errors.ts"
import type { Feature } from "./feature.ts"
import { featuresOf } from "./feature.ts"
import { answerError } from "./filters/answers.ts"
import { createChain } from "./filters/chain.ts"
import { requestIfAny } from "./filters/edge.ts"
import type { Endpoint } from "./http/endpoint.ts"
import { fullPath } from "./http/endpoint.ts"
import { withExtensions } from "./http/extension.ts"
import { basePathFinder, routeTo } from "./http/mount.ts"
import { createRouter } from "./http/router.ts"
import { log } from "./log.ts"
import { contextOpener } from "./open-context.ts"
import type { CoreOptions } from "./options.ts"
import { checkOptions, refuseRepeats } from "./options.ts"
import { CORE_ROUTES } from "./routes/index.ts"
import type { ApiOptions, CoreApi } from "./types/api.ts"

export interface Portcullis<Api = CoreApi> {
  /** Puts every request through CORS, the path check and the rules, and sets `c.var.subject`. Mount it first. */
  readonly chain: MiddlewareHandler
  /** Sign-in, account and admin routes. Mount them at `/`. */
  readonly routes: Hono
  /** What the admin routes do, as functions for the app's own code: in a handler, a queue, a cron job or a test. */
  readonly api: (env: unknown, options?: ApiOptions) => Api
  /** For `app.onError`: answers any error in the envelope, and logs faults without their secrets. */
  readonly onError: (error: unknown, c: Context) => Response
  /** For `app.notFound`. */
  readonly notFound: () => Response
  /** The Worker's cron handler: prunes expired sessions, counters and logs. */
  readonly scheduled: (controller: unknown, env: unknown) => Promise<void>
}

const openers = new WeakMap<Portcullis<unknown>, OpenContext>()

/** Puts the core and these features together. */
export function assemble<Api>(options: CoreOptions, builtIn: readonly Feature[]): Portcullis<Api> {
  const { prefix = "/auth", bindings, now = () => Date.now(), appRoutes = () => [] } = options
  const features = [...builtIn, ...(options.features ?? []), ...(options.pages ?? [])]
  checkOptions(options, features)

  const ownHandlers = new Set<unknown>()
  const isOwn = routeTo(ownHandlers)
  const hostRoutes = (): Hono["routes"] => appRoutes().filter((route) => !isOwn(route))
  const open = contextOpener({
    options: { ...options, appRoutes: hostRoutes },
    features,
    prefix,
    findBasePath: basePathFinder(isOwn, appRoutes),
    bindings,
    now,
  })
  const endpoints = endpointsOf(features, prefix)
  const routes = createRouter(endpoints, prefix, open)
  for (const { handler } of routes.routes) ownHandlers.add(handler)

  const auth: Portcullis<Api> = {
    chain: createChain(open, ownHandlers),
    routes,
    api: serverApi(open, endpoints, features) as Portcullis<Api>["api"],
    onError: (error, c) => answerError(error, requestIfAny(c)),
    notFound: () => refusalResponse({ code: "not_found" }),
    scheduled: async (_, env) => pruneEverything(contextOf(auth, env)),
  }
  openers.set(auth, open)
  return auth
}

function endpointsOf(features: readonly Feature[], prefix: string): Endpoint[] {
  const groups = features.map(({ name, heading = name, endpoints = [] }) => ({ heading, endpoints }))
  const endpoints = [...CORE_ROUTES, ...groups].flatMap(({ heading, endpoints }) =>
    endpoints.map((endpoint) => ({ heading, ...endpoint })),
  )
  const odd = endpoints.find(({ path }) => !/^(\/([^/:*{}]+|\{\w+\}))+$/.test(path))
  if (odd) throw misconfigured("features", `the path "${odd.path}" must have the form /notes/{id}`)
  refuseRepeats(
    "endpoint",
    endpoints.map(({ id }) => id),
  )
  refuseRepeats(
    "route",
    endpoints.map((endpoint) => `${endpoint.method} ${fullPath(endpoint, prefix).replace(/\{\w+\}/g, "{}")}`),
  )
  return withExtensions(
    endpoints,
    features.flatMap(({ extensions = [] }) => extensions),
  )
}

async function pruneEverything(ctx: RequestContext): Promise<void> {
  const pruned = await prune(ctx)
  for (const feature of featuresOf(ctx)) Object.assign(pruned, await feature.prune?.(ctx))
  log("info", "pruned", pruned)
}

/** A context for work that no HTTP request asked for: cron, RPC and test helpers. Not part of the public API. */
export function contextOf(
  auth: Portcullis<unknown>,
  env: unknown,
  execution?: RequestContext["execution"],
): RequestContext {
  const open = openers.get(auth)
  if (!open) throw new TypeError("Expected the object that portcullis() returned.")
  return open(env, { requestId: crypto.randomUUID(), headers: new Headers(), execution })
}
