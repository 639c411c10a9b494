import type { Failure } from "../generated/api.ts"

interface Envelope {
  success?: unknown
  code?: string
  message?: string
  data?: unknown
}

const UNEXPECTED = "unexpected_answer"

/** A refusal by the service. Network failures are thrown as `fetch` throws them. */
export class ClientError extends Error {
  override readonly name = "ClientError"
  readonly status: number
  /** One of the service's error codes, or `unexpected_answer` if something else answered. */
  readonly code: string
  /** For `invalid_request`: what is wrong with each field. */
  readonly fields: { path: string; message: string }[]
  readonly retryAfterSeconds: number | undefined
  /** For a fault of the service: what to search its log for. */
  readonly requestId: string | undefined

  constructor({ status, headers }: Response, { code, message, data }: Envelope = {}) {
    super(message ?? `The answer (${status}) is not in Portcullis's envelope.`)
    this.status = status
    this.code = code ?? UNEXPECTED
    const details = data as Failure["data"] | undefined
    this.fields = details?.fields ?? []
    this.requestId = details?.requestId
    this.retryAfterSeconds = Number(headers.get("Retry-After")) || undefined
  }
}

export async function dataOf<Data>(response: Response): Promise<Data> {
  if (response.status === 204) return null as Data
  const envelope = (await response.json().catch(() => null)) as Envelope | null
  if (response.ok && envelope?.success === true) return envelope.data as Data
  throw new ClientError(response, envelope?.success === false ? envelope : undefined)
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
