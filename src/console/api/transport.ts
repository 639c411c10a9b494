// Requests in cookie mode. The tokens are HttpOnly: all that is kept here is when the access token runs out.
import { FACTS } from "../page.ts"
import type { FieldProblem } from "./types.ts"

export class ApiError extends Error {
  readonly code: string
  readonly fields: FieldProblem[]

  constructor(code: string, message: string, fields: FieldProblem[] = []) {
    super(message)
    this.code = code
    this.fields = fields
  }
}

export interface Call {
  method: string
  path: string
  body?: unknown
  /** The ETag that the edit was made against. */
  revision?: string
}

const TIMEOUT_MS = 60_000
const RENEW_AT = `portcullis:${FACTS.prefix}:renewAt`
const STALE_TOKEN = ["token_expired", "token_invalid", "token_missing"]
const SESSION_OVER = [
  ...STALE_TOKEN,
  "session_ended",
  "account_locked",
  "login_required",
  "recent_login_required",
]

/** Dispatches "ended", with the ApiError as its detail, when only signing in again will do. */
export const session = new EventTarget()

let renewal: Promise<void> | undefined
let renewAt = 0

/** Sends a call as it is, for the routes that need no session. */
export async function send({ method, path, body, revision }: Call): Promise<Response> {
  try {
    return await fetch(FACTS.prefix + path, {
      method,
      body: body === undefined ? undefined : JSON.stringify(body),
      headers: { "Content-Type": "application/json", ...(revision && { "If-Match": revision }) },
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
  } catch {
    throw new ApiError("unreachable", "The service could not be reached. Check your connection.")
  }
}

/** Renews the token before it runs out, or once if it is refused all the same. */
export async function sendSignedIn(call: Call): Promise<Response> {
  if (Date.now() >= Math.max(renewAt, Number(stored()?.getItem(RENEW_AT)))) await renew()
  let response = await send(call)
  if (response.status === 401 && STALE_TOKEN.includes((await errorIn(response)).code)) {
    await renew()
    response = await send(call)
  }
  if (!response.ok) reportIfOver(await errorIn(response))
  return response
}

/** Calls that wait together share one refresh. Tabs that race are covered by the server's grace period. */
export function renew(): Promise<void> {
  renewal ??= send({ method: "POST", path: "/refresh", body: {} })
    .then(async (response) => {
      if (response.ok) return noteToken(await dataIn(response))
      const error = await errorIn(response)
      reportIfOver(error)
      throw error
    })
    .finally(() => {
      renewal = undefined
    })
  return renewal
}

export function noteToken({ expiresIn }: { expiresIn: number }): void {
  // Expiry is counted in whole seconds, so up to one is already gone.
  renewAt = Date.now() + (expiresIn - 1) * 900
  stored()?.setItem(RENEW_AT, String(renewAt))
}

export function endsSession(error: unknown): error is ApiError {
  return error instanceof ApiError && SESSION_OVER.includes(error.code)
}

export async function dataIn<Data>(response: Response): Promise<Data> {
  if (!response.ok) throw await errorIn(response)
  const envelope = await response.json().catch(() => {
    throw new ApiError("unreachable", "The service's answer could not be read.")
  })
  return envelope.data
}

async function errorIn(response: Response): Promise<ApiError> {
  const envelope = await response
    .clone()
    .json()
    .catch(() => null)
  if (!envelope?.code)
    return new ApiError("unavailable", `The service answered with status ${response.status}.`)
  const { code, message, data } = envelope
  return new ApiError(
    code,
    data?.requestId ? `${message} (Request ${data.requestId})` : message,
    data?.fields,
  )
}

function reportIfOver(error: ApiError): void {
  if (endsSession(error)) session.dispatchEvent(new CustomEvent("ended", { detail: error }))
}

/** A browser that blocks storage throws at the mention of it. */
function stored(): Storage | undefined {
  try {
    return localStorage
  } catch {
    return undefined
  }
}
