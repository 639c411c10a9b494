import * as z from "zod"
import { register } from "../authn/account.ts"
import { logIn, type SignedIn } from "../authn/login.ts"
import { refresh } from "../authn/refresh.ts"
import { logOut } from "../authn/sessions.ts"
import { setUp } from "../authn/setup.ts"
import { checkTurnstile } from "../authn/turnstile.ts"
import { PortcullisError, toError } from "../errors.ts"
import { clearedCookies, sessionCookies } from "../filters/cookies.ts"
import { CROSS_SITE, isCrossOrigin, isForgeable } from "../filters/csrf.ts"
import { REFRESH_COOKIE, readCookie } from "../filters/token-sources.ts"
import { LIMITS } from "../limits.ts"
import { type Call, endpoint, type Resource } from "./endpoint.ts"
import * as field from "./fields.ts"
import { fullUserView, showFullUser, showUser, userView } from "./user-views.ts"

const signedInView = z.object({
  accessToken: z.string().optional().describe("Left out in cookie mode, as are refreshToken and tokenType"),
  refreshToken: z.string().optional(),
  tokenType: z.literal("Bearer").optional(),
  expiresIn: z.int().describe("Seconds until the access token expires"),
  user: userView,
})

function showSignedIn(call: Call, signedIn: SignedIn, asCookies: boolean): z.input<typeof signedInView> {
  const { accessToken, refreshToken, user } = signedIn
  const shown = { expiresIn: call.scope.settings.accessTokenSeconds, user: showUser(user) }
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
        // Otherwise another site could sign its visitor in to an account of its own choosing.
        if (body.cookie && isCrossOrigin(visit)) throw toError(CROSS_SITE)
        await checkTurnstile(visit, "login", body.turnstileToken ?? body["cf-turnstile-response"])
        return showSignedIn(call, await logIn(scope, body), body.cookie ?? false)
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
        const token = body.refreshToken ?? readCookie(visit.headers, REFRESH_COOKIE)
        if (!token) throw new PortcullisError("token_missing", "Send refreshToken, or the refresh cookie.")
        if (!body.refreshToken && isForgeable(visit)) throw toError(CROSS_SITE)
        return showSignedIn(call, await refresh(scope, token), !body.refreshToken)
      },
    }),

    endpoint({
      method: "POST",
      path: "/logout",
      id: "logOut",
      summary: "End this session. An expired access token will do",
      access: "known",
      afterExpiry: true,
      whileEnrolling: true,
      async handle(call) {
        await logOut(call.scope, call.subject)
        if (call.visit.presented?.source === "cookie") setCookies(call, clearedCookies(call.visit))
      },
    }),
  ],
}
