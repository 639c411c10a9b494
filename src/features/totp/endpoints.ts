import * as z from "zod/mini"
import { type Endpoint, endpoint, expectedRevisions, field, isOwnAccount } from "../../kit/index.ts"
import {
  beginEnrolment,
  confirmEnrolment,
  removeSecondFactor,
  renewRecoveryCodes,
  resetSecondFactor,
} from "./enrolment.ts"

const bothFactors = () => z.strictObject({ password: field.typedPassword(), code: field.code() })
const recoveryCodesView = () =>
  z.object({
    recoveryCodes: field.described(z.array(z.string()), "Shown once. Each works once"),
  })
const errors = ["invalid_credentials", "conflict", "too_many_requests"] as const

export const endpoints: readonly Endpoint[] = [
  endpoint({
    method: "POST",
    path: "/totp",
    id: "beginTotp",
    summary: "Start setting up an authenticator app",
    access: "account",
    sensitive: true,
    secures: true,
    whileEnrolling: true,
    body: () => z.strictObject({ password: field.typedPassword() }),
    answer: () =>
      z.object({
        secret: field.described(z.string(), "Base32"),
        uri: field.described(z.string(), "For a QR code"),
      }),
    errors,
    handle: ({ ctx, subject, body }) => beginEnrolment(ctx, subject, body.password),
  }),

  endpoint({
    method: "POST",
    path: "/totp/confirm",
    id: "confirmTotp",
    summary: "Turn the second factor on with a first code, and end the caller's other sessions",
    access: "account",
    secures: true,
    whileEnrolling: true,
    body: () => z.strictObject({ code: field.code() }),
    answer: recoveryCodesView,
    errors: ["conflict", "too_many_requests"],
    handle: async ({ ctx, subject, body }) => ({
      recoveryCodes: await confirmEnrolment(ctx, subject, body.code),
    }),
  }),

  endpoint({
    method: "POST",
    path: "/totp/recovery-codes",
    id: "renewRecoveryCodes",
    summary: "Replace the recovery codes",
    access: "account",
    sensitive: true,
    secures: true,
    body: bothFactors,
    answer: recoveryCodesView,
    errors,
    handle: async ({ ctx, subject, body }) => ({
      recoveryCodes: await renewRecoveryCodes(ctx, subject, body),
    }),
  }),

  endpoint({
    method: "DELETE",
    path: "/totp",
    id: "removeTotp",
    summary: "Turn the second factor off",
    access: "account",
    sensitive: true,
    body: bothFactors,
    errors,
    handle: ({ ctx, subject, body }) => removeSecondFactor(ctx, subject, body),
  }),

  endpoint({
    method: "DELETE",
    path: "/admin/users/{id}/totp",
    id: "resetTotp",
    summary: "Remove a user's second factor and end their sessions",
    access: "sys:user:update",
    sensitive: isOwnAccount,
    conditional: true,
    handle: ({ c, ctx, subject, param }) =>
      resetSecondFactor(ctx, subject, param("id"), expectedRevisions(c)),
  }),
]
