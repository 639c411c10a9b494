import { PortcullisError } from "../errors.ts"
import type { Upstream } from "./upstreams.ts"

/** A body up to this size goes as it is, and its upload counts against the timeout. */
const SMALL_BODY_BYTES = 256 * 1024

/** Sends a request on, with its body streamed. The timeout is on silence: it does not cut a long upload or answer. */
export function exchange(
  upstream: Upstream,
  url: string,
  original: Request,
  headers: Headers,
): Promise<Response> {
  return new Promise((resolve, reject) => {
    let timer: ReturnType<typeof setTimeout> | undefined
    let isWaiting = true
    const restartTimer = (): void => {
      clearTimeout(timer)
      // Answering ends the invocation, which cancels the request that is still out.
      if (isWaiting)
        timer = setTimeout(() => reject(new PortcullisError("gateway_timeout")), upstream.timeoutMs)
    }
    const { method } = original
    const body = method === "GET" || method === "HEAD" ? null : watched(original, restartTimer)
    const init = { method, headers, body, redirect: "manual" } as const
    const sent = upstream.binding ? upstream.binding.fetch(url, init) : fetch(url, init)
    restartTimer()
    sent
      .then(resolve, (cause: unknown) => reject(new PortcullisError("bad_gateway", undefined, { cause })))
      .finally(() => {
        isWaiting = false
        clearTimeout(timer)
      })
  })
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
