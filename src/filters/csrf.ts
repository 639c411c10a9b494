import type { RequestContext } from "../context.ts"
import type { Refusal } from "../errors.ts"
import { isListedOrigin } from "./origins.ts"

interface Incoming {
  readonly method: string
  readonly url: string
  readonly headers: Headers
  readonly ctx: RequestContext
}

export const CROSS_SITE: Refusal = {
  code: "forbidden",
  message: "A write that relies on cookies must come from this origin or an allowed one.",
}

const SAFE_METHODS = new Set(["GET", "HEAD", "OPTIONS"])

/** Whether a page on another origin could have caused this write, and so its cookies prove nothing. */
export function isForgeable(request: Incoming): boolean {
  const { method, headers } = request
  // A WebSocket handshake is a GET that CORS does not cover.
  if (SAFE_METHODS.has(method) && !headers.has("upgrade") && !headers.has("sec-websocket-key")) return false
  if (headers.has("origin") || headers.has("sec-fetch-site")) return isCrossOrigin(request)
  // Not a browser, or an old one. The most that another page can get out of an old one is a form.
  return method === "POST" && !/^application\/json\s*(;|$)/i.test(headers.get("content-type") ?? "")
}

/** Whether a browser says that the request comes from a page that may not use the cookies. */
export function isCrossOrigin({ url, headers, ctx }: Incoming): boolean {
  const origin = headers.get("origin")
  const site = headers.get("sec-fetch-site")
  const { publicUrl, corsCredentials } = ctx.settings
  if (origin !== null && corsCredentials && isListedOrigin(ctx, origin)) return false
  if (site !== null) return site !== "same-origin" && site !== "none"
  return origin !== null && ![url, publicUrl].some((own) => own && new URL(own).origin === origin)
}
