import type { Context, Hono, MiddlewareHandler } from "hono"
import { findTargetHandler } from "hono/utils/handler"
import { prune } from "./cache/prune.ts"
import { refusalResponse } from "./errors.ts"
import { answerError } from "./filters/answers.ts"
import { createChain } from "./filters/chain.ts"
import { type OpenScope, visitIfAny } from "./filters/edge.ts"
import type { GateScope } from "./filters/scope.ts"
import { createInstance, type InstanceOptions } from "./instance.ts"
import { log } from "./log.ts"
import { directory } from "./routes/directory.ts"
import type { Resource } from "./routes/endpoint.ts"
import { RESOURCES } from "./routes/index.ts"
import { createRouter } from "./routes/router.ts"

export interface PortcullisOptions extends InstanceOptions {
  /** Optional pages to serve under the prefix: `adminConsole` and `apiDocs`, each from its own import. */
  pages?: readonly Resource[]
  /** `() => app.routes`, so that `/auth/admin/routes` can list the app's routes and guards too. */
  appRoutes?: () => Hono["routes"]
}

export interface Portcullis {
  /** Puts every request through CORS, the path check and the rules, and sets `c.var.subject`. Mount it first. */
  readonly chain: MiddlewareHandler
  /** Sign-in, account and admin routes. Mount them at `/`. */
  readonly routes: Hono
  /** For `app.onError`: answers any error in the envelope, and logs faults without their secrets. */
  readonly onError: (error: unknown, c: Context) => Response
  /** For `app.notFound`. */
  readonly notFound: () => Response
  /** The Worker's cron handler: prunes expired sessions, counters and logs. */
  readonly scheduled: (controller: unknown, env: unknown) => Promise<void>
}

const openers = new WeakMap<Portcullis, OpenScope>()

/**
 * Builds the middleware and routes that secure a Hono app. Bad options throw here.
 *
 * @example
 * const auth = portcullis({ rules: [["/public/**", "anon"], ["/**", "authc"]] })
 * const app = new Hono()
 * app.use(auth.chain)
 * app.route("/", auth.routes)
 * app.post("/products", requirePermissions("product:add"), (c) => c.json({ by: c.var.subject.username }))
 */
export function portcullis({
  pages = [],
  appRoutes = () => [],
  ...options
}: PortcullisOptions = {}): Portcullis {
  const { prefix, open } = createInstance(options, () =>
    appRoutes().filter(({ handler }) => !ownHandlers.has(findTargetHandler(handler))),
  )
  const resources: Resource[] = [...RESOURCES, directory(() => resources), ...pages]
  const endpoints = resources.flatMap((resource) => resource.endpoints)
  const routes = createRouter(endpoints, prefix, open)
  const ownHandlers: Set<unknown> = new Set(routes.routes.map(({ handler }) => handler))

  const auth: Portcullis = {
    chain: createChain(open, ownHandlers),
    routes,
    onError: (error, c) => answerError(error, visitIfAny(c)),
    notFound: () => refusalResponse({ code: "not_found" }),
    scheduled: async (_, env) => log("info", "pruned", await prune(scopeOf(auth, env))),
  }
  openers.set(auth, open)
  return auth
}

/** A scope for work that no HTTP request asked for: cron, RPC and test helpers. Not part of the public API. */
export function scopeOf(auth: Portcullis, env: unknown, execution?: GateScope["execution"]): GateScope {
  const open = openers.get(auth)
  if (!open) throw new TypeError("Expected the object that portcullis() returned.")
  return open(env, { requestId: crypto.randomUUID(), headers: new Headers(), execution })
}
