import { HTTPException } from "hono/http-exception"
import { ERRORS, type ErrorCode, PortcullisError, type Refusal, refusalResponse } from "../errors.ts"
import { describeError, log } from "../log.ts"
import { rawPathOf } from "./request-path.ts"
import type { Visit } from "./visit.ts"

export function envelope<Data>(data: Data): { success: true; code: "ok"; message: "OK"; data: Data } {
  return { success: true, code: "ok", message: "OK", data }
}

export function isNavigation({ method, headers }: Visit): boolean {
  const mode = headers.get("sec-fetch-mode")
  return (
    method === "GET" && (mode ? mode === "navigate" : Boolean(headers.get("accept")?.includes("text/html")))
  )
}

export function redirect(location: string, status = 302): Response {
  return new Response(null, { status, headers: { Location: location, "Cache-Control": "no-store" } })
}

/** The answer to a refused request: JSON, or the login page for a person who can put it right by signing in. */
export function refuse(visit: Visit, refusal: Refusal): Response {
  const page =
    ERRORS[refusal.code][0] === 401 && !refusal.headers && isNavigation(visit) && loginPageFor(visit)
  return page ? redirect(page) : refusalResponse(refusal)
}

/** `loginUrl` with the way back in `next`, or null if there is none or this is that page. */
export function loginPageFor({ scope, url }: Visit): string | null {
  const { loginUrl } = scope.settings
  if (!loginUrl) return null
  const here = new URL(url)
  const login = new URL(loginUrl, here)
  const isLocal = login.origin === here.origin
  if (isLocal && login.pathname === rawPathOf(url)) return null
  login.searchParams.set("next", isLocal ? here.pathname.replace(/^\/+/, "/") + here.search : here.href)
  return loginUrl.startsWith("/") ? login.pathname + login.search + login.hash : login.href
}

const CODES_BY_STATUS: Record<number, ErrorCode> = {
  400: "invalid_request",
  401: "token_missing",
  403: "forbidden",
  404: "not_found",
  405: "method_not_allowed",
  409: "conflict",
  413: "payload_too_large",
  415: "unsupported_media_type",
  429: "too_many_requests",
}

/** For an app's errors. An HTTPException whose status has no code here is left to answer for itself. */
export function answerError(error: unknown, requestId: string): Response {
  const isForeign = error instanceof HTTPException && !(error instanceof PortcullisError)
  if (isForeign && !(error.status in CODES_BY_STATUS) && error.status !== 500) return error.getResponse()
  return refusalResponse(refusalFor(error, requestId))
}

/** The one place where thrown errors become refusals. Faults are logged, and shown only by their request id. */
export function refusalFor(error: unknown, requestId: string): Refusal {
  if (error instanceof PortcullisError && error.status < 500) return error
  if (error instanceof HTTPException) {
    const code = CODES_BY_STATUS[error.status]
    if (code)
      return {
        code,
        message: error.message || undefined,
        data: error.status === 400 ? { fields: [] } : undefined,
      }
  }
  const { code, message }: Refusal = error instanceof PortcullisError ? error : { code: "internal_error" }
  log("error", code, { requestId, error: describeError(error) })
  return { code, message, data: { requestId } }
}
