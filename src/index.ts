// The public API. A request goes one way: filters/chain.ts (CORS and the path check in filters/edge.ts, the caller in
// authn/caller.ts, the rules in filters/decide.ts), then filters/guards.ts, then the handler.

import type { Subject } from "./authz/subject.ts"

export type { Mail, SendMail } from "./authn/mail.ts"
export type { Credential, Identity, Realm, RealmContext } from "./authn/realm.ts"
export type { CheckOptions, Guest, KnownSubject, Permission, Register, Subject } from "./authz/subject.ts"
export type { Rule } from "./db/rules.ts"
export { type ErrorCode, type FieldProblem, invalidFields, PortcullisError, type Refusal } from "./errors.ts"
export { envelope } from "./filters/answers.ts"
export type { Filter, FilterContext, FilterFactory, Verdict } from "./filters/filter.ts"
export {
  type Guard,
  type GuardOptions,
  type ListGuardOptions,
  type PermissionGuardOptions,
  type RecentSignInOptions,
  requireAuthentication,
  requireGuest,
  requireMfa,
  requirePermissions,
  requireRecentSignIn,
  requireRoles,
  requireUser,
} from "./filters/guards.ts"
export type { RuleInput } from "./filters/rules.ts"
export { type Gateway, type GatewayOptions, gateway } from "./gateway/index.ts"
export { type Portcullis, type PortcullisOptions, portcullis } from "./portcullis.ts"
export { type QueryCache, type QueryCacheOptions, queryCache } from "./query-cache.ts"

declare module "hono" {
  interface ContextVariableMap {
    subject: Subject
  }
}
