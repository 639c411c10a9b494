import { recentSeconds, signedInWithin } from "../authn/caller.ts"
import { ERRORS, PortcullisError, type Refusal } from "../errors.ts"
import { envelope, redirect, refusalFor, refuse, wantsPage } from "./answers.ts"
import { type BuiltInFilters, methodSet, takingNothing } from "./arguments.ts"
import { clearedCookies } from "./cookies.ts"
import { CROSS_SITE, isCrossOrigin, isForgeable } from "./csrf.ts"
import type { Filter, FilterFactory, Verdict } from "./filter.ts"
import type { IncomingRequest } from "./incoming-request.ts"
import { signOut } from "./sign-out.ts"
import { presentedPassword } from "./token-sources.ts"

const LOGIN_REQUIRED: Refusal = { code: "login_required" }
const RECENT_LOGIN_REQUIRED: Refusal = { code: "recent_login_required" }
const BASIC_CHALLENGE = { "WWW-Authenticate": 'Basic realm="portcullis", charset="UTF-8"' }

const pass = (): true => true

export function isKnown({ subject }: IncomingRequest): boolean {
  return subject.id !== null
}

export function isAuthenticated({ subject }: IncomingRequest): boolean | Refusal {
  return subject.isRemembered ? LOGIN_REQUIRED : subject.isAuthenticated
}

export function usedMfa(request: IncomingRequest): boolean | Refusal {
  const verdict = isAuthenticated(request)
  return verdict === true ? request.subject.usedMfa || { code: "mfa_required" } : verdict
}

export function isVerified({ subject: { user } }: IncomingRequest): boolean | Refusal {
  return user !== null && (user.emailVerified || { code: "email_unverified" })
}

/** Without `seconds`, RECENT_SIGN_IN_SECONDS decides, or ten minutes where that is off. */
export function signedInRecently(seconds: number | undefined): Filter<IncomingRequest> {
  if (seconds !== undefined && !(Number.isInteger(seconds) && seconds > 0)) {
    throw new Error("takes a whole number of seconds, above 0")
  }
  return (request) => {
    const { ctx, caller } = request
    const verdict = isAuthenticated(request)
    if (verdict !== true || !caller) return verdict
    return signedInWithin(ctx, caller, seconds ?? recentSeconds(ctx)) || RECENT_LOGIN_REQUIRED
  }
}

function bearer(request: IncomingRequest): Verdict {
  return request.presented?.source === "cookie" ? { code: "token_missing" } : isAuthenticated(request)
}

async function basic(request: IncomingRequest): Promise<Verdict> {
  if (request.subject.isAuthenticated) return true
  const refusal = await tryPassword(request)
  if (!refusal) return true
  return ERRORS[refusal.code][0] === 401
    ? { code: refusal.code, message: refusal.message, headers: BASIC_CHALLENGE }
    : refusal
}

async function tryPassword(request: IncomingRequest): Promise<Refusal | null> {
  const password = request.isHypothetical ? null : presentedPassword(request.headers)
  if (!password) return request.subject.isRemembered ? LOGIN_REQUIRED : request.refusal
  // Browsers resend Basic credentials unasked, as they do cookies.
  if (isForgeable(request) && isCrossOrigin(request)) return CROSS_SITE
  try {
    const { subject, refusal } = await request.identifyBy(password)
    return subject.isAuthenticated ? null : refusal
  } catch (error) {
    if (error instanceof PortcullisError && error.status < 500) return error
    throw error
  }
}

/** The cookies go even if the session could not be ended, but then the answer says so. */
async function logout(request: IncomingRequest): Promise<Verdict> {
  const mayUseCookies = !isCrossOrigin(request)
  if (!mayUseCookies && request.presented?.source === "cookie") return CROSS_SITE
  let answer = wantsPage(request)
    ? redirect("/", request.method === "GET" ? 302 : 303)
    : Response.json(envelope(null))
  try {
    if (!request.isHypothetical) await signOut(request, mayUseCookies)
  } catch (error) {
    answer = refuse(request, refusalFor(error, request.ctx.requestId))
  }
  if (mayUseCookies) for (const cookie of clearedCookies(request)) answer.headers.append("Set-Cookie", cookie)
  return answer
}

/** Shiro's arguments: methods limit the filter to those, and `permissive` tries it but lets everyone through. */
function withShiroArguments(
  filter: Filter<IncomingRequest>,
  takesMethods: boolean,
): FilterFactory<IncomingRequest> {
  return (args) => {
    const names = args.filter((arg) => arg.toLowerCase() !== "permissive")
    if (names.length > 0 && !takesMethods) throw new Error('takes no argument but "permissive"')
    if (args.length === 0) return filter
    const methods = methodSet(names)
    const isPermissive = names.length < args.length
    return async (request) => {
      if (methods.size > 0 && !methods.has(request.method)) return true
      const verdict = await filter(request)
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
  verified: takingNothing(isVerified),
  recentSignIn: (args) => signedInRecently(args.length > 0 ? Number(args.join()) : undefined),
  logout: takingNothing(logout),
  // Only the login route makes sessions, so this always holds.
  noSessionCreation: takingNothing(pass),
}
