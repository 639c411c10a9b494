import type { Failure } from "../generated/api.ts"

interface Envelope {
  success?: unknown
  code?: string
  message?: string
  data?: unknown
}

const UNEXPECTED = "unexpected_answer"
const JSON_TYPE = /^[^;]*[/+]json\s*(;|$)/i
/** Not HTML: that is how a firewall, a Wi-Fi portal and a single-page app's fallback answer, often with a 200. */
const TEXT_TYPE = /^text\/(?!html)/i

/** An answer that is not a success. Network failures are thrown as `fetch` throws them. */
export class ClientError extends Error {
  override readonly name = "ClientError"
  readonly status: number
  /** One of the service's error codes, or `unexpected_answer` if the answer is not in its envelope. */
  readonly code: string
  /** For `invalid_request`: what is wrong with each field. */
  readonly fields: { path: string; message: string }[]
  readonly retryAfterSeconds: number | undefined
  /** For a fault of the service: what to search its log for. */
  readonly requestId: string | undefined
  /** The whole answer: parsed if it is JSON, and otherwise its text. */
  readonly body: unknown

  constructor({ status, headers }: Response, { code, message, data }: Envelope = {}, body: unknown = null) {
    super(message ?? `The answer (${status}) is not in Portcullis's envelope. It is in this error's body.`)
    this.body = body
    this.status = status
    this.code = code ?? UNEXPECTED
    const details = data as Failure["data"] | undefined
    this.fields = details?.fields ?? []
    this.requestId = details?.requestId
    this.retryAfterSeconds = Number(headers.get("Retry-After")) || undefined
  }
}

/** For Portcullis's own routes, where anything but the envelope came from something in between. */
export async function dataOf<Data>(response: Response): Promise<Data> {
  if (response.status === 204) return null as Data
  const text = await response.text()
  const body = parseJson(text)
  if (response.ok && (body as Envelope | undefined)?.success === true) return (body as Envelope).data as Data
  const error = errorFor(response, body ?? text)
  if (error.code === UNEXPECTED && (response.ok || response.status === 404))
    error.message += " Check the client's url and prefix."
  throw error
}

/** For an app's routes: the `data` of an envelope, any other JSON or text as it is, and null for no body. */
export async function bodyOf<Data>(response: Response): Promise<Data> {
  const text = await response.text()
  const type = response.headers.get("Content-Type") ?? "text/plain"
  const json = parseJson(text)
  if (isEnvelope(json)) {
    if (response.ok && json.success) return json.data as Data
    throw errorFor(response, json)
  }
  const body = text === "" ? null : JSON_TYPE.test(type) ? json : TEXT_TYPE.test(type) ? text : undefined
  if (response.ok && body !== undefined) return body as Data
  throw errorFor(response, body === undefined ? text : body)
}

/** An app's own `{ success: true, id }` is not one. */
function isEnvelope(body: unknown): body is Envelope {
  const { success, code, data } = (body ?? {}) as Envelope
  return success === false || (success === true && (code === "ok" || data !== undefined))
}

function errorFor(response: Response, body: unknown): ClientError {
  const { success, code, message, data } = (body ?? {}) as Envelope
  const said = typeof message === "string" ? message : undefined
  const isOurs = success === false && typeof code === "string"
  return new ClientError(response, isOurs ? { code, message: said, data } : { message: said }, body)
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** Whether the service itself refused with one of these. A firewall's page says nothing about the session. */
export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof ClientError && error.code !== UNEXPECTED && statuses.includes(error.status)
}

/** `token_expired`, `token_invalid` or `session_ended`. The header says so even for HEAD, and spares the body. */
export function refusesToken({ status, headers }: Response): boolean {
  return status === 401 && Boolean(headers.get("WWW-Authenticate")?.includes('error="invalid_token"'))
}

/** No token came with the request. */
export async function lacksToken(response: Response): Promise<boolean> {
  if (response.status !== 401) return false
  const envelope = (await response
    .clone()
    .json()
    .catch(() => null)) as Envelope | null
  return envelope?.code === "token_missing"
}

export function asJson(method: string, body: unknown): RequestInit {
  if (body === undefined) return { method }
  return { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) }
}
