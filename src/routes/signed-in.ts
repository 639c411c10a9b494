import * as z from "zod/mini"
import { type LoginAttempt, logIn, type SignedIn } from "../authn/login.ts"
import { sessionIdsOf } from "../authn/logout.ts"
import { toError } from "../errors.ts"
import { refusalFor } from "../filters/answers.ts"
import { cookieTokens, sessionCookies } from "../filters/cookies.ts"
import { CROSS_SITE, isCrossOrigin } from "../filters/csrf.ts"
import { headerTokens } from "../filters/sign-out.ts"
import type { Call } from "../http/endpoint.ts"
import * as field from "../input/fields.ts"
import type { UserWithRoles } from "../types/user.ts"
import { fullUserView, showFullUser, showUser, userView } from "./user-views.ts"

// The answer to a sign-in, for the login route and for those that end in one.

export const signedInView = () =>
  z.object({
    accessToken: field.described(
      z.optional(z.string()),
      "Left out in cookie mode, as are refreshToken and tokenType",
    ),
    refreshToken: z.optional(z.string()),
    tokenType: z.optional(z.literal("Bearer")),
    expiresIn: field.described(z.int(), "Seconds until the access token expires"),
    user: userView(),
    mustEnrol: field.described(
      z.optional(z.literal(true)),
      "The user can do nothing until they set up a second factor",
    ),
    mustChangePassword: field.described(
      z.optional(z.literal(true)),
      "The user can do nothing until they change their password",
    ),
  })

export function showSignedIn(
  call: Call,
  signedIn: SignedIn,
  asCookies: boolean,
): field.Input<typeof signedInView> {
  const { accessToken, refreshToken, user, mustEnrol } = signedIn
  const expiresIn = call.ctx.settings.accessTokenSeconds
  const shown = {
    expiresIn,
    user: showUser(call.ctx, user),
    ...(mustEnrol && { mustEnrol }),
    ...(user.mustChangePassword && { mustChangePassword: true as const }),
  }
  if (!asCookies) return { accessToken, refreshToken, tokenType: "Bearer", ...shown }
  setCookies(call, sessionCookies(call.request, signedIn))
  return shown
}

export function setCookies({ c }: Call, cookies: string[]): void {
  for (const cookie of cookies) c.header("Set-Cookie", cookie, { append: true })
}

export async function signInByPassword(
  call: Call,
  attempt: LoginAttempt,
  asCookie: boolean,
): Promise<field.Input<typeof signedInView>> {
  const { ctx, request } = call
  const { ids } = await sessionIdsOf(ctx, asCookie ? cookieTokens(request) : headerTokens(request))
  return showSignedIn(call, await logIn(ctx, attempt, { asCookie, sessionIds: ids }), asCookie)
}

/** The body of an endpoint that uses `thenSignIn` has these. */
export const signInFields = () => ({
  signIn: field.described(z.optional(z.boolean()), "Sign in too. cookie and rememberMe are as for login"),
  cookie: z.optional(z.boolean()),
  rememberMe: z.optional(z.boolean()),
})

export const userWithSessionView = () =>
  z.safeExtend(fullUserView(), {
    session: field.described(z.optional(signedInView()), "With signIn: what login answers"),
    signInRefusal: field.described(
      z.optional(z.object({ code: z.string() })),
      "With signIn: why there is no session",
    ),
  })

/**
 * Does some work that gives a user this password, and then signs them in if the body asks for that.
 * The work stands even if the sign-in is refused, so the refusal is part of a successful answer.
 */
export async function thenSignIn(
  call: Call<{ signIn?: boolean; cookie?: boolean; rememberMe?: boolean }>,
  password: string,
  work: () => Promise<UserWithRoles>,
): Promise<field.Input<typeof userWithSessionView>> {
  const { ctx, request } = call
  const { signIn, cookie = false, rememberMe } = call.body
  // Otherwise another site could sign its visitor in to an account of its own choosing.
  if (signIn && cookie && isCrossOrigin(request)) throw toError(CROSS_SITE)
  const user = showFullUser(ctx, await work())
  if (!signIn) return user
  return signInByPassword(call, { username: user.username, password, rememberMe }, cookie).then(
    (session) => ({ ...user, session }),
    (error) => ({ ...user, signInRefusal: { code: refusalFor(error, ctx.requestId).code } }),
  )
}
