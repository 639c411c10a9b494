/**
 * Sends one authenticated request and returns the answer, whatever its status. `path` follows the service's
 * prefix, as in `/admin/import/users`; `body` is to be sent as JSON.
 */
export type Send = (method: "GET" | "POST" | "DELETE", path: string, body?: unknown) => Promise<Response>

/** The service refused a request, or could not be reached. */
export class ServiceError extends Error {
  override name = "ServiceError"
  /** The envelope's code, or `unreachable`. */
  readonly code: string
  readonly fields: { path: string; message: string }[]

  constructor(code: string, message: string, fields: ServiceError["fields"] = []) {
    super(message)
    this.code = code
    this.fields = fields
  }
}

interface Envelope {
  success?: boolean
  code?: string
  message?: string
  data?: { fields?: ServiceError["fields"] } | null
}

const retryDelaysInMs = [250, 1000, 4000]

const passingStatuses = [429, 502, 503, 504]

/** The data of the answer. A passing failure is tried again, so the request must be safe to repeat. */
export async function callService<Data>(send: Send, ...request: Parameters<Send>): Promise<Data> {
  for (let tries = 0; ; tries++) {
    const answer = await send(...request).catch((error: Error) => error)
    const delayInMs = retryDelaysInMs[tries]
    const mayPass = answer instanceof Error || passingStatuses.includes(answer.status)
    if (!mayPass || delayInMs === undefined) return unwrap(answer)
    await new Promise((resolve) => setTimeout(resolve, delayInMs))
  }
}

async function unwrap<Data>(answer: Response | Error): Promise<Data> {
  if (answer instanceof Error) throw new ServiceError("unreachable", answer.message)
  const envelope = (await answer.json().catch(() => null)) as Envelope | null
  if (envelope?.success === true) return envelope.data as Data
  if (!envelope?.code) {
    throw new ServiceError(
      "unreachable",
      `The answer (HTTP ${answer.status}) is not from Portcullis; check its address.`,
    )
  }
  throw new ServiceError(envelope.code, envelope.message ?? envelope.code, envelope.data?.fields)
}
