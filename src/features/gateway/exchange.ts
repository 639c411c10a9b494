import { invalidField, PortcullisError } from "../../kit/index.ts"
import type { Upstream } from "./upstreams.ts"

/** A body up to this size goes as it is, and its upload counts against the timeout. */
const SMALL_BODY_BYTES = 256 * 1024

/** On Cloudflare, `fetch` reports a server that it cannot reach with a status of its own rather than by throwing. */
const EDGE_FAULTS = { first: 520, last: 530, timeouts: [522, 524] }

export interface Onward {
  url: string
  headers: Record<string, string>
  /** Whether the answer may depend on who is calling. */
  isPersonal: boolean
}

/** Sends a request on, with its body streamed. The timeout is on silence: it does not cut a long upload or answer. */
export function exchange(
  upstream: Upstream,
  original: Request,
  { url, headers, isPersonal }: Onward,
): Promise<Response> {
  const { method } = original
  const takesBody = method !== "GET" && method !== "HEAD"
  if (!takesBody && hasBody(original)) {
    throw invalidField("body", `cannot be passed on with ${method}, which Workers send without one. Use POST`)
  }
  return new Promise((resolve, reject) => {
    let timer: ReturnType<typeof setTimeout> | undefined
    let isWaiting = true
    const restartTimer = (): void => {
      clearTimeout(timer)
      // Answering ends the invocation, which cancels the request that is still out.
      if (isWaiting)
        timer = setTimeout(() => reject(new PortcullisError("gateway_timeout")), upstream.timeoutMs)
    }
    const body = takesBody ? watched(original, restartTimer) : null
    // Cloudflare's cache sits in front of a URL, and its key does not hold the identity headers.
    const cache = isPersonal && !upstream.binding ? "no-store" : undefined
    // Where this header is missing the runtime would send `no-cache`, to which servers never answer 304.
    if (cache) headers["cache-control"] ??= "max-age=0"
    const init = { method, headers, body, cache, redirect: "manual" } as const
    const sent = upstream.binding ? upstream.binding.fetch(url, init) : fetch(url, init)
    restartTimer()

    const finish = (outcome: Response | PortcullisError): void => {
      isWaiting = false
      clearTimeout(timer)
      if (outcome instanceof PortcullisError) reject(outcome)
      else resolve(outcome)
    }
    sent.then(
      (answer) => finish(edgeFault(answer) ?? answer),
      (cause: unknown) => finish(new PortcullisError("bad_gateway", undefined, { cause })),
    )
  })
}

function hasBody({ headers }: Request): boolean {
  return Number(headers.get("content-length")) > 0 || headers.has("transfer-encoding")
}

function edgeFault({ status }: Response): PortcullisError | undefined {
  if (status < EDGE_FAULTS.first || status > EDGE_FAULTS.last) return undefined
  const code = EDGE_FAULTS.timeouts.includes(status) ? "gateway_timeout" : "bad_gateway"
  return new PortcullisError(code, undefined, { cause: new Error(`The request ended in status ${status}.`) })
}

function watched({ body, headers }: Request, onProgress: () => void): ReadableStream | null {
  const length = Number(headers.get("content-length") ?? Number.NaN)
  if (!body || length <= SMALL_BODY_BYTES) return body
  const tapped = body.pipeThrough(
    new TransformStream({
      transform(chunk, controller) {
        onProgress()
        controller.enqueue(chunk)
      },
    }),
  )
  // Without a known length the body would go out chunked, which some servers refuse.
  return Number.isNaN(length) ? tapped : tapped.pipeThrough(new FixedLengthStream(length))
}
