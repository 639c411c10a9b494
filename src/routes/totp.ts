import * as z from "zod"
import {
  beginEnrolment,
  confirmEnrolment,
  removeSecondFactor,
  renewRecoveryCodes,
  resetSecondFactor,
} from "../authn/enrolment.ts"
import { endpoint, isOwnAccount, type Resource } from "./endpoint.ts"
import * as field from "./fields.ts"
import { expectedRevisions } from "./revisions.ts"

const bothFactors = z.strictObject({ password: field.typedPassword, code: field.code })
const recoveryCodesView = z.object({
  recoveryCodes: z.array(z.string()).describe("Shown once. Each works once"),
})
const errors = ["invalid_credentials", "conflict", "too_many_requests"] as const

export const totp: Resource = {
  name: "Second factor",
  endpoints: [
    endpoint({
      method: "POST",
      path: "/totp",
      id: "beginTotp",
      summary: "Start setting up an authenticator app",
      access: "account",
      sensitive: true,
      secures: true,
      whileEnrolling: true,
      body: z.strictObject({ password: field.typedPassword }),
      answer: z.object({ secret: z.string().describe("Base32"), uri: z.string().describe("For a QR code") }),
      errors,
      handle: ({ scope, subject, body }) => beginEnrolment(scope, subject, body.password),
    }),

    endpoint({
      method: "POST",
      path: "/totp/confirm",
      id: "confirmTotp",
      summary: "Turn the second factor on with a first code, and end the caller's other sessions",
      access: "account",
      secures: true,
      whileEnrolling: true,
      body: z.strictObject({ code: field.code }),
      answer: recoveryCodesView,
      errors: ["conflict", "too_many_requests"],
      handle: async ({ scope, subject, body }) => ({
        recoveryCodes: await confirmEnrolment(scope, subject, body.code),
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
      handle: async ({ scope, subject, body }) => ({
        recoveryCodes: await renewRecoveryCodes(scope, subject, body),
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
      handle: ({ scope, subject, body }) => removeSecondFactor(scope, subject, body),
    }),

    endpoint({
      method: "DELETE",
      path: "/admin/users/{id}/totp",
      id: "resetTotp",
      summary: "Remove a user's second factor and end their sessions",
      access: "sys:user:update",
      sensitive: isOwnAccount,
      conditional: true,
      handle: ({ c, scope, subject, param }) =>
        resetSecondFactor(scope, subject, param("id"), expectedRevisions(c)),
    }),
  ],
}
