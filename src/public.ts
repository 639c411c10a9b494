// What `portcullis` and `portcullis/core` both export.

import type { Subject } from "./authz/subject.ts"

export type { Credential, Identity, Realm, RealmContext } from "./authn/realm.ts"
export type { CheckOptions, Guest, KnownSubject, RecheckOptions, Subject } from "./authz/subject.ts"
export type { Rule } from "./db/rules.ts"
export { type ErrorCode, type FieldProblem, invalidFields, PortcullisError, type Refusal } from "./errors.ts"
export type { Feature } from "./feature.ts"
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
  requireVerified,
} from "./filters/guards.ts"
export type { RuleInput } from "./filters/rules.ts"
export type { ApiOptions, ApiUser, EditOptions, SubjectRef } from "./types/api.ts"
export type { AppStatement, BeforeEvent, HookEvent, Hooks, UserChanges } from "./types/hooks.ts"
export type { Metadata, Permission, PermissionName, PermissionParts, Register } from "./types/register.ts"
export type { Profile, RoleDefinition } from "./types/user.ts"

declare module "hono" {
  interface ContextVariableMap {
    subject: Subject
  }
}
