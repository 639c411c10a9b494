import { logOut } from "../authn/logout.ts"
import { isRefusal } from "../authn/realm.ts"
import { isRefreshToken } from "../authn/refresh-token.ts"
import type { Refusal } from "../errors.ts"
import { cookieTokens } from "./cookies.ts"
import { CROSS_SITE, isForgeable } from "./csrf.ts"
import { presentedTokens } from "./token-sources.ts"
import type { Visit } from "./visit.ts"

const NO_SESSION: Refusal = { code: "forbidden", message: "This credential has no session to end." }

/** Ends each session that the request holds a token of, and says whether there was one. */
export function signOut(visit: Visit, mayUseCookies: boolean, refreshToken?: string): Promise<boolean> {
  const inCookies = mayUseCookies ? cookieTokens(visit) : []
  return logOut(visit.scope, [...headerTokens(visit), ...inCookies, ...(refreshToken ? [refreshToken] : [])])
}

/** The reason that a logout found nothing to end. */
export async function whyNoSession(visit: Visit, refreshToken = ""): Promise<Refusal> {
  const inCookies = cookieTokens(visit)
  if (inCookies.length > 0 && isForgeable(visit)) return CROSS_SITE
  const found = await visit.authenticate(true)
  if (!isRefusal(found)) return found.finding ? NO_SESSION : found.refusal
  const namesSession = "expired" in found || [refreshToken, ...inCookies].some(isRefreshToken)
  return namesSession ? { code: "session_ended" } : found
}

export function headerTokens({ headers, scope }: Visit): string[] {
  return presentedTokens(headers, scope.settings.tokenHeader).flatMap(({ source, token }) =>
    source === "cookie" ? [] : token,
  )
}
