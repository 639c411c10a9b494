/**
 * Everything that a feature is written with. The built-in features import nothing else of the core.
 *
 * `portcullis/kit/db` has the tables and statements, `portcullis/kit/requests` what it takes to decide requests, and
 * `portcullis/kit/portable` what also runs in a browser.
 *
 * @module
 */

// A feature, its state and its settings

export type { ImportedHashes, SignInAttempt, SignInStepResult } from "../authn/hooks.ts"
export { inBackground, type RequestContext } from "../context.ts"
export { type Feature, featuresOf } from "../feature.ts"
export { type Instance, type Meter, perInstance, settingsOf } from "../instance.ts"
export { KIB, LIMITS, MIB } from "../limits.ts"
export { once } from "../once.ts"
export * as setting from "../settings/forms.ts"
export { badSetting, defineSettings, type Env, type SettingGroup } from "../settings/group.ts"
export { pause, withinMs } from "../within.ts"

// Endpoints

export { english } from "../english.ts"
export {
  type AccessLevel,
  type Call,
  type Endpoint,
  endpoint,
  fullPath,
  guardsOf,
  isOwnAccount,
  takesMethod,
} from "../http/endpoint.ts"
export { type Extension, extension } from "../http/extension.ts"
export { assetEndpoint, type Bundle, servePage } from "../http/page.ts"
export { type Page, pageOf, pageQuery, readPage } from "../http/paging.ts"
export { expectedRevisions, showRevision } from "../http/revisions.ts"
export * as field from "../input/fields.ts"
export { validated } from "../input/validate.ts"
export { signInFields, thenSignIn, userWithSessionView } from "../routes/signed-in.ts"
export { fullUserView, showFullUser } from "../routes/user-views.ts"
export type { AnswerOf, ApiUser, BodyOf, CallEndpoint, EditOptions, QueryOf, Revised } from "../types/api.ts"

// Refusals and logs

export {
  blame,
  ERRORS,
  type ErrorCode,
  type FieldProblem,
  invalidField,
  invalidFields,
  misconfigured,
  PortcullisError,
  type Refusal,
  refusalResponse,
  toError,
} from "../errors.ts"
export { describeError, log } from "../log.ts"
export { redact } from "../redact.ts"

// Writes that are audited, and hold everywhere within the revocation delay

export { type Actor, type AuditEvent, audited, auditRow } from "../authz/audit.ts"
export { CHANGED_MEANWHILE, retryingRaces, without } from "../authz/races.ts"
export { readKv, writeKv } from "../cache/kv.ts"
export { commit, holdsLease, keep, type Reading, readWithLog } from "../cache/lease.ts"
export { Lru } from "../cache/lru.ts"
export { memoryOf, userTarget } from "../cache/memory.ts"
export { readAboutUser } from "../cache/user-rows.ts"
export { checkSize } from "../db/batch-size.ts"
export type { AppQuery, AppRow, Db, Results, Rows, Statement } from "../db/statement.ts"
export { createStore, guard, mayTakeLong, type Store } from "../db/store.ts"

// Users and roles

export { announceAddress } from "../authn/account.ts"
export { changeUser, type UserChange } from "../authn/change-user.ts"
export { announceUser, type Proposal, proposeUser } from "../authn/new-user.ts"
export { createUser, removeUser } from "../authn/users.ts"
export { checkUsable, declareRoles, readRoles } from "../authz/code-roles.ts"
export { checkMayAssign, checkMayEditRole, keepingAnAdministrator } from "../authz/delegation.ts"
export { findWithAncestors } from "../authz/find-roles.ts"
export { type Reach, type Reached, reachFrom, rolesByName } from "../authz/inheritance.ts"
export { type Cause, runAfter, runBefore } from "../authz/lifecycle.ts"
export { managingUser } from "../authz/managed-user.ts"
export { findUser, saveUser } from "../authz/membership.ts"
export { checkRoleSize, contentOf, refuseOddGrants } from "../authz/role-edit.ts"
export { checkNotDeclared, stateOf } from "../authz/roles.ts"
export type { KnownSubject } from "../authz/subject.ts"
export { revisionOf } from "../authz/user-revision.ts"
export { canonicalLoginName, isSameMailbox, loginKeys } from "../login-names.ts"
export type { RoleState } from "../types/hooks.ts"
export type { Metadata } from "../types/register.ts"
export type { Profile, UserWithRoles } from "../types/user.ts"

// Credentials

export { CLOCK_LEEWAY_SECONDS, issuerOf } from "../authn/access-token.ts"
export { confirmPassword } from "../authn/check-password.ts"
export { confirmIdentity } from "../authn/confirm-identity.ts"
export { changingCredentials, newCredentialStamp } from "../authn/credentials.ts"
export { type Hasher, hasherOf, IN_PLACE } from "../authn/hooks.ts"
export { sealImportedHash } from "../authn/imported-hashes.ts"
export { loginHistory, recordFailure } from "../authn/login-history.ts"
export { checkNewPassword, choosingPassword } from "../authn/new-password.ts"
export { unwrapToken, wrapToken } from "../authn/opaque-token.ts"
export type { Claims, FeatureRealm, Realm } from "../authn/realm.ts"
export { randomText, sha256 } from "../secrets.ts"

// Signing keys and AUTH_SECRET

export { isLive, type Keyring, readKeyring, retireKey, rotateKeys } from "../authn/keyring.ts"
export { reseal } from "../authn/reseal.ts"

// Throttles

export { clientAddress, parseAddress } from "../address.ts"
export {
  checkRateLimiter,
  codeGuessesAt,
  forgetCodeGuesses,
  spend,
  throttleAddress,
} from "../authn/throttle.ts"
export { clearThrottle, listThrottles } from "../authn/throttle-review.ts"
