import type { RequestContext } from "../context.ts"
import { LIMITS } from "../limits.ts"
import { isListedOrigin } from "./origins.ts"

/**
 * Where a login page may send someone afterwards: this origin, the public one, a listed CORS origin, or a host that
 * shares the cookie. Anything else is null, so the page cannot be used to bounce people to another site.
 */
export function allowedReturnAddress(ctx: RequestContext, here: string, next: string): string | null {
  if (next.length > LIMITS.returnAddressLength) return null
  const target = URL.parse(next, here)
  if (!target || !/^https?:$/.test(target.protocol) || target.username || target.password) return null
  const { publicUrl, cookieDomain } = ctx.settings
  const isOwn = [here, publicUrl].some((own) => own && new URL(own).origin === target.origin)
  const sharesCookie =
    cookieDomain !== undefined && `.${target.hostname}`.endsWith(`.${cookieDomain.toLowerCase()}`)
  return isOwn || sharesCookie || isListedOrigin(ctx, target.origin) ? target.href : null
}
