import { signedInWithin } from "../authn/caller.ts"
import { ERRORS, PortcullisError, type Refusal } from "../errors.ts"
import { envelope, redirect, refusalFor, refuse, wantsPage } from "./answers.ts"
import { type BuiltInFilters, methodSet, takingNothing } from "./arguments.ts"
import { clearedCookies } from "./cookies.ts"
import { CROSS_SITE, isCrossOrigin, isForgeable } from "./csrf.ts"
import type { Filter, FilterFactory, Verdict } from "./filter.ts"
import { signOut } from "./sign-out.ts"
import { presentedPassword } from "./token-sources.ts"
import type { Visit } from "./visit.ts"

const LOGIN_REQUIRED: Refusal = { code: "login_required" }
const RECENT_LOGIN_REQUIRED: Refusal = { code: "recent_login_required" }
const USUAL_RECENT_SECONDS = 600
const BASIC_CHALLENGE = { "WWW-Authenticate": 'Basic realm="portcullis", charset="UTF-8"' }

const pass = (): true => true

export function isKnown({ subject }: Visit): boolean {
  return subject.id !== null
}

export function isAuthenticated({ subject }: Visit): boolean | Refusal {
  return subject.isRemembered ? LOGIN_REQUIRED : subject.isAuthenticated
}

export function usedMfa(visit: Visit): boolean | Refusal {
  const verdict = isAuthenticated(visit)
  return verdict === true ? visit.subject.usedMfa || { code: "mfa_required" } : verdict
}

/** Without `seconds`, RECENT_SIGN_IN_SECONDS decides, or ten minutes where that is off. */
export function signedInRecently(seconds: number | undefined): Filter<Visit> {
  if (seconds !== undefined && !(Number.isInteger(seconds) && seconds > 0)) {
    throw new Error("takes a whole number of seconds, above 0")
  }
  return (visit) => {
    const { scope, caller } = visit
    const verdict = isAuthenticated(visit)
    if (verdict !== true || !caller) return verdict
    const within = seconds ?? (scope.settings.recentSignInSeconds || USUAL_RECENT_SECONDS)
    return signedInWithin(scope, caller, within) || RECENT_LOGIN_REQUIRED
  }
}

function bearer(visit: Visit): Verdict {
  return visit.presented?.source === "cookie" ? { code: "token_missing" } : isAuthenticated(visit)
}

async function basic(visit: Visit): Promise<Verdict> {
  if (visit.subject.isAuthenticated) return true
  const refusal = await tryPassword(visit)
  if (!refusal) return true
  return ERRORS[refusal.code][0] === 401
    ? { code: refusal.code, message: refusal.message, headers: BASIC_CHALLENGE }
    : refusal
}

async function tryPassword(visit: Visit): Promise<Refusal | null> {
  const password = visit.isHypothetical ? null : presentedPassword(visit.headers)
  if (!password) return visit.subject.isRemembered ? LOGIN_REQUIRED : visit.refusal
  // Browsers resend Basic credentials unasked, as they do cookies.
  if (isForgeable(visit) && isCrossOrigin(visit)) return CROSS_SITE
  try {
    const { subject, refusal } = await visit.identifyBy(password)
    return subject.isAuthenticated ? null : refusal
  } catch (error) {
    if (error instanceof PortcullisError && error.status < 500) return error
    throw error
  }
}

/** The cookies go even if the session could not be ended, but then the answer says so. */
async function logout(visit: Visit): Promise<Verdict> {
  const mayUseCookies = !isCrossOrigin(visit)
  if (!mayUseCookies && visit.presented?.source === "cookie") return CROSS_SITE
  let answer = wantsPage(visit)
    ? redirect("/", visit.method === "GET" ? 302 : 303)
    : Response.json(envelope(null))
  try {
    if (!visit.isHypothetical) await signOut(visit, mayUseCookies)
  } catch (error) {
    answer = refuse(visit, refusalFor(error, visit.scope.requestId))
  }
  if (mayUseCookies) for (const cookie of clearedCookies(visit)) answer.headers.append("Set-Cookie", cookie)
  return answer
}

/** Shiro's arguments: methods limit the filter to those, and `permissive` tries it but lets everyone through. */
function withShiroArguments(filter: Filter<Visit>, takesMethods: boolean): FilterFactory<Visit> {
  return (args) => {
    const names = args.filter((arg) => arg.toLowerCase() !== "permissive")
    if (names.length > 0 && !takesMethods) throw new Error('takes no argument but "permissive"')
    if (args.length === 0) return filter
    const methods = methodSet(names)
    const isPermissive = names.length < args.length
    return async (visit) => {
      if (methods.size > 0 && !methods.has(visit.method)) return true
      const verdict = await filter(visit)
      return isPermissive || verdict
    }
  }
}

export const authenticationFilters: BuiltInFilters = {
  anon: takingNothing(pass),
  user: takingNothing(isKnown),
  authc: withShiroArguments(isAuthenticated, false),
  jwt: withShiroArguments(isAuthenticated, false),
  authcBearer: withShiroArguments(bearer, true),
  authcBasic: withShiroArguments(basic, true),
  mfa: takingNothing(usedMfa),
  recentSignIn: (args) => signedInRecently(args.length > 0 ? Number(args.join()) : undefined),
  logout: takingNothing(logout),
  // Only the login route makes sessions, so this always holds.
  noSessionCreation: takingNothing(pass),
}
