import * as z from "zod/mini"
import { type Endpoint, endpoint, field } from "../../kit/index.ts"
import { requestReset, requestVerification, resetPassword, verifyEmail } from "./links.ts"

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
    body: () => z.strictObject({ token: field.token() }),
    errors: ["too_many_requests"],
    handle: ({ ctx, body }) => verifyEmail(ctx, body.token),
  }),
]
