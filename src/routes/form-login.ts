import type { Refusal } from "../errors.ts"
import { loginPageFor, redirect, wantsPage } from "../filters/answers.ts"
import { refusalPage } from "../filters/refusal-page.ts"
import { allowedReturnAddress } from "../filters/return-address.ts"
import type { Call } from "../http/endpoint.ts"

// Signing in and out with a plain HTML form, which needs a redirect where a script needs JSON.

type FormCall = Call<{ next?: string }>

/** A browser says when it has submitted a form by itself. Any other client asks for the same by sending `next`. */
export function isFormPost(call: FormCall): boolean {
  const { headers } = call.request
  if (/json/i.test(headers.get("content-type") ?? "")) return false
  return wantsPage(call.request) || (nextOf(call) !== undefined && !headers.has("sec-fetch-dest"))
}

/** Leads on to `next`, or to the front page. The cookies already set on the context go along. */
export function leadOn(call: FormCall): Response {
  return call.c.redirect(returnAddress(call) ?? "/", 303)
}

/** Leads back to the login page, with the code in `error`. */
export function leadBack(call: FormCall, refusal: Refusal): Response {
  const page = loginPageFor(call.request, returnAddress(call), { error: refusal.code })
  return page ? redirect(page, 303) : refusalPage(refusal)
}

function returnAddress(call: FormCall): string | null {
  const next = nextOf(call)
  return next ? allowedReturnAddress(call.ctx, call.request.url, next) : null
}

function nextOf({ c, body }: FormCall): string | undefined {
  return body.next ?? c.req.query("next")
}
