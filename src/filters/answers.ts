import { HTTPException } from "hono/http-exception"
import { ERRORS, type ErrorCode, PortcullisError, type Refusal, refusalResponse } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { describeError, log } from "../log.ts"
import type { IncomingRequest } from "./incoming-request.ts"
import { refusalPage } from "./refusal-page.ts"
import { rawPathOf } from "./request-path.ts"

export function envelope<Data>(data: Data): { success: true; code: "ok"; message: "OK"; data: Data } {
  return { success: true, code: "ok", message: "OK", data }
}

type Incoming = Pick<IncomingRequest, "method" | "headers">

/** Whether a browser is going to show the answer, as after a link or a form. */
export function wantsPage({ headers }: Incoming): boolean {
  const mode = headers.get("sec-fetch-mode")
  if (mode) return mode === "navigate"
  // Java's own HTTP client asks for HTML unless it is told otherwise.
  return (
    Boolean(headers.get("accept")?.includes("text/html")) && !headers.get("user-agent")?.startsWith("Java/")
  )
}

export function isNavigation(request: Incoming): boolean {
  return request.method === "GET" && wantsPage(request)
}

export function redirect(location: string, status = 302): Response {
  return new Response(null, { status, headers: { Location: location, "Cache-Control": "no-store" } })
}

/** The answer to a refused request: JSON for a program, and for a person a page, or the way to one. */
export function refuse(request: IncomingRequest, refusal: Refusal): Response {
  if (!wantsPage(request)) return refusalResponse(refusal)
  const page = pageFor(request, refusal)
  if (page) return redirect(page)
  // A redirect would lose the form that was posted. From this page the browser can send it again.
  const canResend = needsSignIn(refusal) && request.method === "POST"
  const signIn = canResend ? loginPageFor(request, refererOf(request), reasonFor(refusal)) : null
  return refusalPage(refusal, signIn)
}

/** Where a navigation is sent instead of being refused: `loginUrl` or `unauthorizedUrl`, if it is set. */
export function pageFor(request: IncomingRequest, refusal: Refusal): string | null {
  if (!isNavigation(request)) return null
  if (needsSignIn(refusal)) return loginPageFor(request, request.url, reasonFor(refusal))
  return refusal.code === "forbidden" ? pageAt(request, request.ctx.settings.unauthorizedUrl) : null
}

/** `loginUrl` with the way back in `next`, or null if there is none or this is that page. */
export function loginPageFor(
  request: IncomingRequest,
  back: string | null,
  why: { error?: ErrorCode; reason?: ErrorCode },
): string | null {
  const { loginUrl } = request.ctx.settings
  if (!loginUrl) return null
  const target = back === null ? null : new URL(back)
  const isLocal = new URL(loginUrl, request.url).origin === target?.origin
  const next = isLocal ? target.pathname.replace(/^\/+/, "/") + target.search + target.hash : target?.href
  const fits =
    next !== undefined && new URLSearchParams({ next }).toString().length <= LIMITS.returnAddressLength
  return pageAt(request, loginUrl, { ...(fits && { next }), ...why })
}

function pageAt(
  { url, method }: IncomingRequest,
  address: string | undefined,
  query: Record<string, string> = {},
): string | null {
  if (!address) return null
  const page = new URL(address, url)
  if (method === "GET" && page.origin === new URL(url).origin && page.pathname === rawPathOf(url)) return null
  for (const [name, value] of Object.entries(query)) page.searchParams.set(name, value)
  return address.startsWith("/") ? page.pathname + page.search + page.hash : page.href
}

/** A refusal with headers of its own, such as a Basic challenge, is put right another way. */
function needsSignIn({ code, headers }: Refusal): boolean {
  return ERRORS[code][0] === 401 && !headers
}

const SIGNED_IN_REFUSALS: ErrorCode[] = [
  "login_required",
  "recent_login_required",
  "mfa_required",
  "password_change_required",
]

/**
 * Tells the login page why it is shown to someone who has a session. Not in `error`, which many login pages take to
 * mean a wrong password.
 */
function reasonFor({ code }: Refusal): { reason?: ErrorCode } {
  return SIGNED_IN_REFUSALS.includes(code) ? { reason: code } : {}
}

function refererOf({ url, headers }: IncomingRequest): string | null {
  const referer = URL.parse(headers.get("referer") ?? "")
  return referer?.origin === new URL(url).origin ? referer.href : null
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
export function answerError(error: unknown, request: IncomingRequest | undefined): Response {
  const isForeign = error instanceof HTTPException && !(error instanceof PortcullisError)
  if (isForeign && !(error.status in CODES_BY_STATUS) && error.status !== 500) return error.getResponse()
  const refusal = refusalFor(error, request?.ctx.requestId ?? crypto.randomUUID())
  return request ? refuse(request, refusal) : refusalResponse(refusal)
}

/** The one place where thrown errors become refusals. Faults are logged, and shown only by their request id. */
export function refusalFor(error: unknown, requestId: string): Refusal {
  if (error instanceof PortcullisError && error.status < 500) {
    // The caller is not told which constraint, and it may be on a table of the app's.
    if (error.code === "conflict" && error.cause instanceof Error)
      log("warn", "constraint_failed", { requestId, error: describeError(error) })
    return error
  }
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
