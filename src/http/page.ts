import { html } from "hono/html"
import { decodeBase64 } from "hono/utils/encode"
import { PortcullisError } from "../errors.ts"
import { type Call, type Endpoint, endpoint } from "./endpoint.ts"

/** A browser app as the build packs it. Each file's name holds a hash of its content. */
export interface Bundle {
  readonly script: string
  readonly style: string
  readonly icon: string
  /** Gzipped, in Base64, so that an isolate that never serves them has little to read and keep. */
  readonly files: Readonly<Record<string, string>>
}

interface Page {
  readonly title: string
  readonly bundle: Bundle
  /** Where `assetEndpoint` serves the bundle, under the prefix. */
  readonly assetsPath: string
  /** What the script needs to know before its first request, beside the prefix. */
  readonly facts?: Record<string, unknown>
  /** Directives that replace or add to the strict policy's. */
  readonly policy?: Record<string, string>
}

const STRICT_POLICY = {
  "default-src": "'none'",
  "script-src": "'self'",
  "style-src": "'self'",
  "img-src": "'self'",
  "connect-src": "'self'",
  "base-uri": "'none'",
  "form-action": "'none'",
  "frame-ancestors": "'none'",
}

const CONTENT_TYPES: Record<string, string> = {
  js: "text/javascript; charset=utf-8",
  css: "text/css; charset=utf-8",
  svg: "image/svg+xml",
}

/** The document that loads a bundle. It is never cached, so an upgrade shows at the next load. */
export async function servePage({ c, ctx }: Call, page: Page): Promise<Response> {
  const { title, bundle, assetsPath, facts, policy } = page
  const assets = ctx.prefix + assetsPath
  const directives = Object.entries({ ...STRICT_POLICY, ...policy })
  const document = await html`<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>${title}</title>
    <link rel="icon" href="${assets}/${bundle.icon}">
    <link rel="stylesheet" href="${assets}/${bundle.style}">
    <script type="module" src="${assets}/${bundle.script}"></script>
  </head>
  <body data-facts="${JSON.stringify({ prefix: ctx.prefix, ...facts })}">
    <noscript>This page needs JavaScript.</noscript>
  </body>
</html>`
  return c.html(document, 200, {
    "Content-Security-Policy": directives.map((directive) => directive.join(" ")).join("; "),
    "Cross-Origin-Opener-Policy": "same-origin",
    // A setup link carries its token in the query, so no request may quote more than the origin.
    "Referrer-Policy": "strict-origin",
    "X-Frame-Options": "DENY",
    "X-Robots-Tag": "noindex",
  })
}

export function assetEndpoint(
  { bundle: { files }, assetsPath }: Page,
  naming: Pick<Endpoint, "id" | "summary">,
): Endpoint {
  return endpoint({
    method: "GET",
    path: `${assetsPath}/{file}`,
    ...naming,
    access: "public",
    bare: "*/*",
    handle({ c, param }) {
      const name = param("file")
      const packed = Object.hasOwn(files, name) && files[name]
      if (!packed) throw new PortcullisError("not_found")
      const content = new Blob([decodeBase64(packed)]).stream().pipeThrough(new DecompressionStream("gzip"))
      return c.body(content, 200, {
        "Content-Type": CONTENT_TYPES[name.slice(name.lastIndexOf(".") + 1)] ?? "application/octet-stream",
        "Cache-Control": "public, max-age=31536000, immutable",
      })
    },
  })
}
