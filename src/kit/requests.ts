/**
 * For features that decide or pass on requests, such as proxies and decision APIs.
 *
 * @module
 */

// The caller

export { identityHeaders, NO_IDENTITY } from "../authn/assertion.ts"
export { anonymous, asIfSignedIn, type Caller, identify } from "../authn/caller.ts"
export { type AuthorizationInfo, loadAuthorization } from "../authz/authorization-info.ts"
export { authorizationByName } from "../authz/by-name.ts"
export { lookupFor, type Principal } from "../authz/principal.ts"
export { usableGrants } from "../authz/usable-grants.ts"

// The request, the rules and the answer

export { pageFor, refusalFor, refuse, wantsPage } from "../filters/answers.ts"
export { appCredentials, type Credentials, isOurCookie } from "../filters/app-credentials.ts"
export { restPermissions } from "../filters/authorization.ts"
export { clearedCookies } from "../filters/cookies.ts"
export { type Decision, decide, decideHypothetically, objection, rulesFor } from "../filters/decide.ts"
export { requestOf } from "../filters/edge.ts"
export type { CompiledRule, Rulebook } from "../filters/filter.ts"
export { describeGuard } from "../filters/guards.ts"
export { IncomingRequest } from "../filters/incoming-request.ts"
export { refusalPage } from "../filters/refusal-page.ts"
export { canonicalPath, hasUnwantedSlashes, rawPathOf } from "../filters/request-path.ts"
export { patternOfRoute } from "../filters/route-guards.ts"
export { asAntPath, findFalseParameter } from "../filters/rule-pattern.ts"
export { checkRules, rulebookOf } from "../filters/rules.ts"
export { ACCESS_COOKIE, REFRESH_COOKIE, readCookies } from "../filters/token-sources.ts"
