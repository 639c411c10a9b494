import { HTTPException } from "hono/http-exception"
import { LIMITS } from "./limits.ts"

/** Every code an answer can carry, with its status and usual message. Codes never change meaning. */
export const ERRORS = {
  invalid_request: [400, "The request is not valid."],
  token_missing: [401, "Sign in to continue."],
  token_invalid: [401, "The token is not valid."],
  token_expired: [401, "The token has expired."],
  session_ended: [401, "The session has ended. Sign in again."],
  invalid_credentials: [401, "The credentials are not correct."],
  login_required: [401, "This session is only remembered. Sign in again to do this."],
  recent_login_required: [401, "This needs a recent sign-in. Sign in again to do it."],
  mfa_required: [401, "A code from the second factor is needed."],
  forbidden: [403, "You are not allowed to do this."],
  account_locked: [403, "This account is locked."],
  not_found: [404, "There is nothing at this address."],
  method_not_allowed: [405, "This address does not take that method."],
  conflict: [409, "The request conflicts with stored data."],
  payload_too_large: [413, "The body is too large."],
  unsupported_media_type: [415, "Send the body as application/json."],
  too_many_requests: [429, "Too many attempts. Try again later."],
  internal_error: [500, "Something went wrong."],
  misconfigured: [500, "A setting is wrong."],
  bad_gateway: [502, "The upstream could not be reached."],
  unavailable: [503, "The service is unavailable. Try again shortly."],
  gateway_timeout: [504, "The upstream took too long to answer."],
} as const

export type ErrorCode = keyof typeof ERRORS

export interface FieldProblem {
  path: string
  message: string
}

/** A "no" as a plain value, for outcomes that are routine and need no stack trace. */
export interface Refusal {
  readonly code: ErrorCode
  readonly message?: string
  readonly data?: Record<string, unknown>
  readonly headers?: Record<string, string>
}

/** A thrown refusal. Hono's default error handler answers it in the envelope. */
export class PortcullisError extends HTTPException implements Refusal {
  override readonly name = "PortcullisError"
  readonly code: ErrorCode
  readonly data?: Record<string, unknown>
  readonly headers?: Record<string, string>

  constructor(
    code: ErrorCode,
    message: string = ERRORS[code][1],
    details: Pick<Refusal, "data" | "headers"> & { cause?: unknown } = {},
  ) {
    super(ERRORS[code][0], { message, cause: details.cause })
    this.code = code
    this.data = details.data
    this.headers = details.headers
  }

  override getResponse(): Response {
    return refusalResponse(this)
  }
}

export function toError(refusal: Refusal): PortcullisError {
  return new PortcullisError(refusal.code, refusal.message, { ...refusal, cause: refusal })
}

export function invalidFields(problems: FieldProblem[]): PortcullisError {
  const fields = problems.slice(0, LIMITS.reportedFields)
  const summary = fields.slice(0, 3).map(({ path, message }) => (path ? `${path}: ${message}` : message))
  return new PortcullisError("invalid_request", summary.join("; "), { data: { fields } })
}

export function invalidField(path: string, message: string): PortcullisError {
  return invalidFields([{ path, message }])
}

/** A refusal that names the field at fault. */
export function blame(code: ErrorCode, path: string, message: string): Refusal {
  return { code, message, data: { fields: [{ path, message }] } }
}

export function refusalResponse({ code, message, data, headers }: Refusal): Response {
  const [status, usualMessage] = ERRORS[code]
  return Response.json(
    { success: false, code, message: message ?? usualMessage, data: data ?? null },
    { status, headers: { "Cache-Control": "no-store", ...(status === 401 && challenge(code)), ...headers } },
  )
}

/** RFC 6750 names an error only when a token was sent and refused. */
function challenge(code: ErrorCode): Record<string, string> {
  const refusedToken = code === "token_invalid" || code === "token_expired" || code === "session_ended"
  return { "WWW-Authenticate": `Bearer realm="portcullis"${refusedToken ? ', error="invalid_token"' : ""}` }
}

export function misconfigured(name: string, problem: string): PortcullisError {
  return new PortcullisError("misconfigured", `Bad setting ${name}: ${problem}.`)
}
