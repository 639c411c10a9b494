import { HTTPException } from "hono/http-exception"
import { LIMITS } from "./limits.ts"

/** Every code an answer can carry, with its status and usual message. Codes never change meaning. */
export const ERRORS = {
  /**
   * The input is wrong, and `data.fields` lists each problem as `{path, message}`. Unknown fields are refused,
   * except by login, refresh and logout.
   */
  invalid_request: [400, "The request is not valid."],
  /** The request has no credential. Sign in. */
  token_missing: [401, "Sign in to continue."],
  /**
   * The token is not Portcullis's, was revoked, or was signed by a retired key. Refresh once, and sign in if that
   * fails.
   */
  token_invalid: [401, "The token is not valid."],
  /** The token has expired. Refresh it. */
  token_expired: [401, "The token has expired."],
  /** The session was logged out, timed out or was revoked. Sign in. */
  session_ended: [401, "The session has ended. Sign in again."],
  /**
   * The name, password or code is wrong. A signed-in user who confirms their password can get this too. Ask again.
   */
  invalid_credentials: [401, "The credentials are not correct."],
  /** The session is only remembered, and this needs an authenticated one. Sign in again. */
  login_required: [401, "This session is only remembered. Sign in again to do this."],
  /** The user signed in too long ago for this. Sign in again. */
  recent_login_required: [401, "This needs a recent sign-in. Sign in again to do it."],
  /**
   * The login needs a `code`, the route needs a second factor, or the user must set one up. Ask for a code, or
   * enrol.
   */
  mfa_required: [401, "A code from the second factor is needed."],
  /** The user must choose a new password before anything else. Send it to `POST /auth/password`, then refresh. */
  password_change_required: [401, "Choose a new password to continue."],
  /** The user is not allowed to do this, or a write with cookies came from another origin. */
  forbidden: [403, "You are not allowed to do this."],
  /** The account is locked. Only someone with the right password or a token is told so. */
  account_locked: [403, "This account is locked."],
  /** Signing in, or this route, needs a verified e-mail address. Offer to send the link again. */
  email_unverified: [403, "Confirm your e-mail address to continue."],
  /** There is no such route or record. */
  not_found: [404, "There is nothing at this address."],
  /** The route does not take this method. The `Allow` header lists those that it does. */
  method_not_allowed: [405, "This address does not take that method."],
  /**
   * A name is taken, someone else changed the record first, or the change would shut out the administrators. Read
   * the record again.
   */
  conflict: [409, "The request conflicts with stored data."],
  /** The body, or the transaction that it needs, is over a limit. */
  payload_too_large: [413, "The body is too large."],
  /** The body must be `application/json`. Login and logout also accept a form. */
  unsupported_media_type: [415, "Send the body as application/json."],
  /** There were too many attempts. Wait for the seconds in the `Retry-After` header. */
  too_many_requests: [429, "Too many attempts. Try again later."],
  /** Something failed unexpectedly. Search the log for `data.requestId`. */
  internal_error: [500, "Something went wrong."],
  /** A setting is wrong. The message names it. */
  misconfigured: [500, "A setting is wrong."],
  /** The gateway could not reach the backend. Retry. */
  bad_gateway: [502, "The upstream could not be reached."],
  /**
   * D1, mail, a hook or an outside service failed, or migrations are missing. A write may still have been made.
   * Retry, and do not sign the user out.
   */
  unavailable: [503, "The service is unavailable. Try again shortly."],
  /** The backend took too long to answer the gateway. Retry. */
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
