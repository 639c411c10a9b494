// The public API. A request goes one way: filters/chain.ts (CORS and the path check in filters/edge.ts, the caller in
// authn/caller.ts, the rules in filters/decide.ts), then filters/guards.ts, then the handler.

import { type Portcullis as Assembled, assemble } from "./assemble.ts"
import type { Feature, FeatureApi, FeatureOptions } from "./feature.ts"
import * as builtIn from "./features/index.ts"
import type { InvitationsApi } from "./features/invitations/index.ts"
import type { CoreOptions } from "./options.ts"
import type { CoreApi } from "./types/api.ts"
import type { Metadata } from "./types/register.ts"

export { type Gateway, type GatewayOptions, gateway } from "./features/gateway/index.ts"
export type { Invitation } from "./features/invitations/index.ts"
export type {
  Mail,
  MailContent,
  MailDraft,
  MailPurpose,
  MailTemplates,
  SendMail,
} from "./features/mail/index.ts"
export { type QueryCache, type QueryCacheOptions, queryCache } from "./features/query-cache/index.ts"
export * from "./public.ts"

type BuiltIn = ReturnType<(typeof builtIn)[keyof typeof builtIn]>

export interface PortcullisOptions<Fields = Metadata> extends CoreOptions<Fields>, FeatureOptions<BuiltIn> {}

/** What `auth.api(env)` gives. */
export interface ServerApi<Fields = Metadata>
  extends CoreApi<Fields>,
    Omit<FeatureApi<BuiltIn>, keyof InvitationsApi> {
  users: CoreApi<Fields>["users"] & InvitationsApi<Fields>["users"]
  invitations: InvitationsApi<Fields>["invitations"]
}

export type Portcullis<Api = ServerApi> = Assembled<Api>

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
export function portcullis<const Features extends readonly Feature[] = readonly Feature[], Fields = Metadata>(
  options?: PortcullisOptions<Fields> & { features?: Features } & FeatureOptions<Features[number]>,
): Portcullis<ServerApi<Fields> & FeatureApi<Features[number]>> {
  return assemble(
    (options ?? {}) as CoreOptions,
    Object.values(builtIn).map((create) => create()),
  )
}
