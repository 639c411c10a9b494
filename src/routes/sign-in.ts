import * as z from "zod"
import { register } from "../authn/account.ts"
import { logIn, type SignedIn } from "../authn/login.ts"
import { sessionsOf } from "../authn/logout.ts"
import { refresh } from "../authn/refresh.ts"
import { setUp } from "../authn/setup.ts"
import { checkTurnstile } from "../authn/turnstile.ts"
import { PortcullisError, toError } from "../errors.ts"
import { refusalFor, refuse } from "../filters/answers.ts"
import { clearedCookies, cookieTokens, sessionCookies } from "../filters/cookies.ts"
import { CROSS_SITE, isCrossOrigin, isForgeable } from "../filters/csrf.ts"
import { headerTokens, signOut, whyNoSession } from "../filters/sign-out.ts"
import { REFRESH_COOKIE, readCookies } from "../filters/token-sources.ts"
import { LIMITS } from "../limits.ts"
import { type Call, endpoint, type Resource } from "./endpoint.ts"
import * as field from "./fields.ts"
import { isFormPost, leadBack, leadOn } from "./form-login.ts"
import { fullUserView, showFullUser, showUser, userView } from "./user-views.ts"

const signedInView = z.object({
  accessToken: z.string().optional().describe("Left out in cookie mode, as are refreshToken and tokenType"),
  refreshToken: z.string().optional(),
  tokenType: z.literal("Bearer").optional(),
  expiresIn: z.int().describe("Seconds until the access token expires"),
  user: userView,
  mustEnrol: z.literal(true).optional().describe("The user can do nothing until they set up a second factor"),
})

const next = z.string().optional().catch(undefined).describe("For an HTML form: where to go afterwards")

function showSignedIn(call: Call, signedIn: SignedIn, asCookies: boolean): z.input<typeof signedInView> {
  const { accessToken, refreshToken, user, mustEnrol } = signedIn
  const expiresIn = call.scope.settings.accessTokenSeconds
  const shown = { expiresIn, user: showUser(user), ...(mustEnrol && { mustEnrol }) }
  if (!asCookies) return { accessToken, refreshToken, tokenType: "Bearer", ...shown }
  setCookies(call, sessionCookies(call.visit, signedIn))
  return shown
}

function setCookies({ c }: Call, cookies: string[]): void {
  for (const cookie of cookies) c.header("Set-Cookie", cookie, { append: true })
}

export const signIn: Resource = {
  name: "Signing in",
  endpoints: [
    endpoint({
      method: "POST",
      path: "/setup",
      id: "setUp",
      summary: "Create the first administrator, or recover one",
      access: "public",
      body: z.strictObject({
        token: field.token,
        username: field.username,
        password: field.newPassword,
        email: field.email.nullish(),
      }),
      answer: fullUserView,
      status: 201,
      errors: ["forbidden", "conflict", "too_many_requests"],
      handle: async ({ scope, body }) => showFullUser(await setUp(scope, body)),
    }),

    endpoint({
      method: "POST",
      path: "/register",
      id: "register",
      summary: "Create an account, if registration is open",
      access: "public",
      body: z.strictObject({
        username: field.username,
        email: field.email,
        password: field.newPassword,
        displayName: field.displayName.nullish(),
        turnstileToken: field.turnstileToken,
      }),
      answer: fullUserView,
      status: 201,
      errors: ["forbidden", "conflict", "too_many_requests"],
      async handle({ scope, visit, body: { turnstileToken, ...registration } }) {
        await checkTurnstile(visit, "register", turnstileToken)
        return showFullUser(await register(scope, registration))
      },
    }),

    endpoint({
      method: "POST",
      path: "/login",
      id: "logIn",
      summary: "Sign in with a username or e-mail address",
      access: "public",
      // Not strict: login forms carry buttons and other fields of their own.
      body: z.object({
        username: z.string().trim().min(1).max(LIMITS.usernameLength),
        password: field.typedPassword,
        code: field.code.optional(),
        rememberMe: z.boolean().optional(),
        cookie: z.boolean().optional().describe("Set HttpOnly cookies instead of returning tokens"),
        next,
        turnstileToken: field.turnstileToken,
        "cf-turnstile-response": field.turnstileToken.describe(
          "The name that Turnstile's widget gives it in a form",
        ),
      }),
      form: { checkboxes: ["rememberMe", "cookie"] },
      answer: signedInView,
      errors: ["invalid_credentials", "mfa_required", "account_locked", "forbidden", "too_many_requests"],
      async handle(call) {
        const { scope, visit, body } = call
        const isForm = isFormPost(call)
        const asCookie = isForm || (body.cookie ?? false)
        // Otherwise another site could sign its visitor in to an account of its own choosing.
        if (asCookie && isCrossOrigin(visit)) return refuse(visit, CROSS_SITE)
        try {
          await checkTurnstile(visit, "login", body.turnstileToken ?? body["cf-turnstile-response"])
          const held = await sessionsOf(scope, asCookie ? cookieTokens(visit) : headerTokens(visit))
          const shown = showSignedIn(call, await logIn(scope, body, { asCookie, held }), asCookie)
          return isForm ? leadOn(call) : shown
        } catch (error) {
          if (isForm) return leadBack(call, refusalFor(error, scope.requestId))
          throw error
        }
      },
    }),

    endpoint({
      method: "POST",
      path: "/refresh",
      id: "refresh",
      summary: "Swap a refresh token, from the body or the cookie, for new tokens",
      access: "public",
      body: z.object({ refreshToken: field.token.optional() }),
      answer: signedInView,
      errors: [
        "token_missing",
        "token_invalid",
        "session_ended",
        "account_locked",
        "forbidden",
        "too_many_requests",
      ],
      async handle(call) {
        const { scope, visit, body } = call
        const token = body.refreshToken ?? readCookies(visit.headers, REFRESH_COOKIE)[0]
        if (!token) throw new PortcullisError("token_missing", "Send refreshToken, or the refresh cookie.")
        if (!body.refreshToken && isForgeable(visit)) throw toError(CROSS_SITE)
        return showSignedIn(call, await refresh(scope, token, !body.refreshToken), !body.refreshToken)
      },
    }),

    endpoint({
      method: "POST",
      path: "/logout",
      id: "logOut",
      summary: "End this session and clear its cookies. Any of its tokens will do, even an expired one",
      access: "public",
      body: z.object({ refreshToken: field.token.optional(), next }),
      form: { checkboxes: [] },
      forgivesBody: true,
      errors: [
        "token_missing",
        "token_invalid",
        "token_expired",
        "session_ended",
        "mfa_required",
        "account_locked",
        "forbidden",
        "too_many_requests",
      ],
      async handle(call) {
        const { c, scope, visit, body } = call
        const mayUseCookies = !isForgeable(visit)
        const isForm = mayUseCookies && isFormPost(call)
        if (mayUseCookies) setCookies(call, clearedCookies(visit))
        try {
          const hasEnded = await signOut(visit, mayUseCookies, body.refreshToken)
          if (!hasEnded && !isForm) throw toError(await whyNoSession(visit, body.refreshToken))
          return isForm ? leadOn(call) : undefined
        } catch (error) {
          // Through the context, so that the cookies are cleared whatever went wrong.
          const answer = refuse(visit, refusalFor(error, scope.requestId))
          return c.newResponse(answer.body, answer)
        }
      },
    }),
  ],
}
