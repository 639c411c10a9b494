import * as z from "zod"
import { requestReset, requestVerification, resetPassword, verifyEmail } from "../authn/mailed-links.ts"
import { checkTurnstile } from "../authn/turnstile.ts"
import { endpoint, type Resource } from "./endpoint.ts"
import * as field from "./fields.ts"

export const recovery: Resource = {
  name: "Reset and verification",
  endpoints: [
    endpoint({
      method: "POST",
      path: "/password/forgot",
      id: "forgotPassword",
      summary: "Mail a reset link. The answer is the same whether or not the address has an account",
      access: "public",
      body: z.strictObject({ email: field.email, turnstileToken: field.turnstileToken }),
      errors: ["forbidden", "too_many_requests"],
      async handle({ scope, visit, body }) {
        await checkTurnstile(visit, "forgot-password", body.turnstileToken)
        await requestReset(scope, body.email)
      },
    }),

    endpoint({
      method: "POST",
      path: "/password/reset",
      id: "resetPassword",
      summary: "Choose a new password with a mailed token. Ends every session and API key",
      access: "public",
      body: z.strictObject({ token: field.token, newPassword: field.newPassword }),
      errors: ["too_many_requests"],
      handle: ({ scope, body }) => resetPassword(scope, body.token, body.newPassword),
    }),

    endpoint({
      method: "POST",
      path: "/email/verification",
      id: "requestVerification",
      summary: "Mail the caller a link that verifies their address",
      access: "account",
      errors: ["conflict", "too_many_requests"],
      handle: ({ scope, subject }) => requestVerification(scope, subject.user),
    }),

    endpoint({
      method: "POST",
      path: "/email/verify",
      id: "verifyEmail",
      summary: "Verify an address with a mailed token",
      access: "public",
      body: z.strictObject({ token: field.token }),
      errors: ["too_many_requests"],
      handle: ({ scope, body }) => verifyEmail(scope, body.token),
    }),
  ],
}
