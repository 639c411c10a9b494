import { logOut } from "../authn/logout.ts"
import { isRefusal } from "../authn/realm.ts"
import { isRefreshToken } from "../authn/refresh-token.ts"
import type { Refusal } from "../errors.ts"
import { cookieTokens } from "./cookies.ts"
import { CROSS_SITE, isForgeable } from "./csrf.ts"
import type { IncomingRequest } from "./incoming-request.ts"
import { presentedTokens } from "./token-sources.ts"

const NO_SESSION: Refusal = { code: "forbidden", message: "This credential has no session to end." }

/** Ends each session that the request holds a token of, and says whether there was one. */
export function signOut(
  request: IncomingRequest,
  mayUseCookies: boolean,
  refreshToken?: string,
): Promise<boolean> {
  const inCookies = mayUseCookies ? cookieTokens(request) : []
  return logOut(request.ctx, [
    ...headerTokens(request),
    ...inCookies,
    ...(refreshToken ? [refreshToken] : []),
  ])
}

/** The reason that a logout found nothing to end. */
export async function whyNoSession(request: IncomingRequest, refreshToken = ""): Promise<Refusal> {
  const inCookies = cookieTokens(request)
  if (inCookies.length > 0 && isForgeable(request)) return CROSS_SITE
  const found = await request.authenticate(true)
  if (!isRefusal(found)) return found.claims ? NO_SESSION : found.refusal
  const namesSession = "expired" in found || [refreshToken, ...inCookies].some(isRefreshToken)
  return namesSession ? { code: "session_ended" } : found
}

export function headerTokens({ headers, ctx }: IncomingRequest): string[] {
  return presentedTokens(headers, ctx.settings.tokenHeader).flatMap(({ source, token }) =>
    source === "cookie" ? [] : token,
  )
}
