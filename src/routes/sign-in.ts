import * as z from "zod/mini"
import { register } from "../authn/account.ts"
import { refresh } from "../authn/refresh.ts"
import { setUp } from "../authn/setup.ts"
import { PortcullisError, toError } from "../errors.ts"
import { refusalFor, refuse } from "../filters/answers.ts"
import { clearedCookies } from "../filters/cookies.ts"
import { CROSS_SITE, isCrossOrigin, isForgeable } from "../filters/csrf.ts"
import { signOut, whyNoSession } from "../filters/sign-out.ts"
import { REFRESH_COOKIE, readCookies } from "../filters/token-sources.ts"
import type { EndpointGroup } from "../http/endpoint.ts"
import { type Call, endpoint } from "../http/endpoint.ts"
import * as field from "../input/fields.ts"
import { LIMITS } from "../limits.ts"
import { isFormPost, leadBack, leadOn } from "./form-login.ts"
import {
  setCookies,
  showSignedIn,
  signedInView,
  signInByPassword,
  signInFields,
  thenSignIn,
  userWithSessionView,
} from "./signed-in.ts"
import { fullUserView, showFullUser } from "./user-views.ts"

const next = () => field.described(field.textIfAny(), "For an HTML form: where to go afterwards")

function wantsCookies(call: Call<{ cookie?: boolean; next?: string }>): boolean {
  return isFormPost(call) || (call.body.cookie ?? false)
}

export const signIn: EndpointGroup = {
  heading: "Signing in",
  endpoints: [
    endpoint({
      method: "POST",
      path: "/setup",
      id: "setUp",
      summary: "Create the first administrator, or recover one",
      access: "public",
      body: () =>
        z.strictObject({
          token: field.token(),
          username: field.username(),
          password: field.newPassword(),
          email: z.nullish(field.email()),
        }),
      answer: fullUserView,
      status: 201,
      errors: ["forbidden", "conflict", "too_many_requests"],
      handle: async ({ ctx, body }) => showFullUser(ctx, await setUp(ctx, body)),
    }),

    endpoint({
      method: "POST",
      path: "/register",
      id: "register",
      summary: "Create an account, if registration is open",
      access: "public",
      body: () =>
        z.strictObject({
          username: field.described(z.optional(field.username()), "The default is the e-mail address"),
          email: field.email(),
          password: field.newPassword(),
          displayName: z.nullish(field.displayName()),
          metadata: z.optional(field.metadata()),
          ...signInFields(),
        }),
      answer: userWithSessionView,
      status: 201,
      errors: ["forbidden", "conflict", "too_many_requests"],
      handle(call) {
        const { email, username = email, password, displayName, metadata = {} } = call.body
        return thenSignIn(call, password, () =>
          register(call.ctx, { username, email, password, displayName, metadata }),
        )
      },
    }),

    endpoint({
      method: "POST",
      path: "/login",
      id: "logIn",
      summary: "Sign in with a username or e-mail address",
      access: "public",
      // Not strict: login forms carry buttons and other fields of their own.
      body: () =>
        z.object({
          username: z.string().check(z.trim(), z.minLength(1), z.maxLength(LIMITS.usernameLength)),
          password: field.typedPassword(),
          code: z.optional(field.code()),
          rememberMe: z.optional(z.boolean()),
          cookie: field.described(
            z.optional(z.boolean()),
            "Set HttpOnly cookies instead of returning tokens",
          ),
          next: next(),
        }),
      form: { checkboxes: ["rememberMe", "cookie"] },
      answer: signedInView,
      errors: [
        "invalid_credentials",
        "mfa_required",
        "account_locked",
        "email_unverified",
        "forbidden",
        "too_many_requests",
      ],
      async around(call, proceed) {
        // Otherwise another site could sign its visitor in to an account of its own choosing.
        if (wantsCookies(call) && isCrossOrigin(call.request)) return refuse(call.request, CROSS_SITE)
        if (!isFormPost(call)) return proceed()
        return proceed().then(
          () => leadOn(call),
          (error) => leadBack(call, refusalFor(error, call.ctx.requestId)),
        )
      },
      handle: (call) => signInByPassword(call, call.body, wantsCookies(call)),
    }),

    endpoint({
      method: "POST",
      path: "/refresh",
      id: "refresh",
      summary: "Swap a refresh token, from the body or the cookie, for new tokens",
      access: "public",
      body: () => z.object({ refreshToken: z.optional(field.token()) }),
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
        const { ctx, request, body } = call
        const token = body.refreshToken ?? readCookies(request.headers, REFRESH_COOKIE)[0]
        if (!token) throw new PortcullisError("token_missing", "Send refreshToken, or the refresh cookie.")
        if (!body.refreshToken && isForgeable(request)) throw toError(CROSS_SITE)
        return showSignedIn(call, await refresh(ctx, token, !body.refreshToken), !body.refreshToken)
      },
    }),

    endpoint({
      method: "POST",
      path: "/logout",
      id: "logOut",
      summary: "End this session and clear its cookies. Any of its tokens will do, even an expired one",
      access: "public",
      body: () => z.object({ refreshToken: z.optional(field.token()), next: next() }),
      form: { checkboxes: [] },
      forgivesBody: true,
      errors: [
        "token_missing",
        "token_invalid",
        "token_expired",
        "session_ended",
        "mfa_required",
        "password_change_required",
        "account_locked",
        "forbidden",
        "too_many_requests",
      ],
      async handle(call) {
        const { c, ctx, request, body } = call
        const mayUseCookies = !isForgeable(request)
        const isForm = mayUseCookies && isFormPost(call)
        if (mayUseCookies) setCookies(call, clearedCookies(request))
        try {
          const hasEnded = await signOut(request, mayUseCookies, body.refreshToken)
          if (!hasEnded && !isForm) throw toError(await whyNoSession(request, body.refreshToken))
          return isForm ? leadOn(call) : undefined
        } catch (error) {
          // Through the context, so that the cookies are cleared whatever went wrong.
          const answer = refuse(request, refusalFor(error, ctx.requestId))
          return c.newResponse(answer.body, answer)
        }
      },
    }),
  ],
}
