import * as z from "zod/mini"
import {
  type Endpoint,
  endpoint,
  field,
  invalidField,
  signInFields,
  thenSignIn,
  userWithSessionView,
} from "../../kit/index.ts"
import { requestReset, requestVerification, resendVerification, resetPassword, verifyEmail } from "./links.ts"

export const endpoints: readonly Endpoint[] = [
  endpoint({
    method: "POST",
    path: "/password/forgot",
    id: "forgotPassword",
    summary: "Mail a reset link. The answer is the same whether or not the address has an account",
    access: "public",
    body: () => z.strictObject({ email: field.email() }),
    errors: ["forbidden", "too_many_requests"],
    handle: ({ ctx, body }) => requestReset(ctx, body.email),
  }),

  endpoint({
    method: "POST",
    path: "/password/reset",
    id: "resetPassword",
    summary: "Choose a new password with a mailed token. Ends every session and API key",
    access: "public",
    body: () => z.strictObject({ token: field.token(), newPassword: field.newPassword() }),
    errors: ["too_many_requests"],
    handle: ({ ctx, body }) => resetPassword(ctx, body.token, body.newPassword),
  }),

  endpoint({
    method: "POST",
    path: "/email/verification",
    id: "requestVerification",
    summary: "Mail the caller a link that verifies their address",
    access: "account",
    errors: ["conflict", "too_many_requests"],
    handle: ({ ctx, subject }) => requestVerification(ctx, subject.user),
  }),

  endpoint({
    method: "POST",
    path: "/email/verify",
    id: "verifyEmail",
    summary: "Verify an address with a mailed token",
    access: "public",
    body: () =>
      z.strictObject({
        token: field.token(),
        password: field.described(
          z.optional(field.typedPassword()),
          "Needed with signIn, and while REQUIRE_VERIFIED_EMAIL is on",
        ),
        ownerOnly: field.described(
          z.optional(z.boolean()),
          "Also needs the password, unless the caller is signed in to the account that the link is for",
        ),
        ...signInFields(),
      }),
    answer: () => field.described(z.nullable(userWithSessionView()), "Null without signIn"),
    errors: ["invalid_credentials", "account_locked", "forbidden", "too_many_requests"],
    async handle(call) {
      const { token, password, ownerOnly, signIn } = call.body
      const caller = ownerOnly ? (await call.request.identify(true)).subject : undefined
      const verify = () => verifyEmail(call.ctx, { token, password, caller })
      if (!signIn) return verify().then(() => null)
      if (password === undefined) throw invalidField("password", "is needed to sign in")
      return thenSignIn(call, password, verify)
    },
  }),

  endpoint({
    method: "POST",
    path: "/email/resend",
    id: "resendVerification",
    summary:
      "Mail a verification link to someone who cannot sign in without it. The answer is the same for any address",
    access: "public",
    body: () => z.strictObject({ email: field.email() }),
    errors: ["forbidden", "too_many_requests"],
    handle: ({ ctx, body }) => resendVerification(ctx, body.email),
  }),
]
