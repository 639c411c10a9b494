// The public API. A request goes one way: filters/chain.ts (CORS and the path check in filters/edge.ts, the caller in
// authn/caller.ts, the rules in filters/decide.ts), then filters/guards.ts, then the handler.

import { assemble, type Portcullis } from "./assemble.ts"
import type { Feature, FeatureOptions } from "./feature.ts"
import * as builtIn from "./features/index.ts"
import type { CoreOptions } from "./options.ts"

export { type Gateway, type GatewayOptions, gateway } from "./features/gateway/index.ts"
export type { Mail, SendMail } from "./features/mail/index.ts"
export { type QueryCache, type QueryCacheOptions, queryCache } from "./features/query-cache/index.ts"
export * from "./public.ts"

export interface PortcullisOptions
  extends CoreOptions,
    FeatureOptions<ReturnType<(typeof builtIn)[keyof typeof builtIn]>> {}

/**
 * Builds the middleware and routes that secure a Hono app, with every built-in feature. Bad options throw here.
 *
 * @example
 * const auth = portcullis({ rules: [["/public/**", "anon"], ["/**", "authc"]] })
 * const app = new Hono()
 * app.use(auth.chain)
 * app.route("/", auth.routes)
 * app.post("/products", requirePermissions("product:add"), (c) => c.json({ by: c.var.subject.username }))
 */
export function portcullis<const Features extends readonly Feature[] = []>(
  options?: PortcullisOptions & { features?: Features } & FeatureOptions<Features[number]>,
): Portcullis {
  return assemble(
    options ?? {},
    Object.values(builtIn).map((create) => create()),
  )
}
