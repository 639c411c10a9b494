import { escapeToBuffer } from "hono/utils/html"
import { ERRORS, type Refusal, refusalResponse } from "../errors.ts"

const TITLES: Record<number, string> = {
  400: "This request cannot be used",
  401: "You need to sign in",
  403: "You do not have access",
  404: "Not found",
  429: "Too many attempts",
}
const STYLE = "font:1rem/1.5 system-ui,sans-serif;max-width:34rem;margin:15vh auto;padding:0 1rem"

/** A refusal for a person, with the status and headers of its JSON form. `signIn` is the address of a login page. */
export function refusalPage(refusal: Refusal, signIn: string | null = null): Response {
  const { code, message = ERRORS[code][1], data } = refusal
  const { status, headers } = refusalResponse(refusal)
  const title = TITLES[status] ?? "Something went wrong"
  const retry = signIn
    ? `<p><a href="${escaped(signIn)}" target="_blank">Sign in, in a new tab</a>. Then reload this page to send your form again.</p>`
    : ""
  const page = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${title}</title>
<main style="${STYLE}">
<h1>${title}</h1>
<p>${escaped(message)}</p>${retry}
<p><small>${status} ${code} ${escaped(data?.requestId ?? "")}</small></p>
</main>
</html>`
  headers.set("Content-Type", "text/html; charset=utf-8")
  headers.set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'")
  return new Response(page, { status, headers })
}

/** Hono's `html` tag would add its machinery for promises to every bundle. */
function escaped(text: unknown): string {
  const buffer: [string] = [""]
  escapeToBuffer(String(text), buffer)
  return buffer[0]
}
