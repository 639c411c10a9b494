import type { Context } from "hono"
import { bodyLimit } from "hono/body-limit"
import { tryDecode } from "hono/utils/url"
import { invalidField, PortcullisError } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { type Endpoint, isAdmin } from "./endpoint.ts"

const JSON_TYPE = /^application\/([\w.-]+\+)?json\s*(;|$)/i
const FORM_TYPE = /^(application\/x-www-form-urlencoded|multipart\/form-data)\s*(;|$)/i

/** An empty parameter, as a blank filter box sends, counts as absent. */
export function readQuery(c: Context): unknown {
  return Object.fromEntries(Object.entries(c.req.query()).filter(([, value]) => value !== ""))
}

/** No body at all reads as an empty object. */
export async function readBody(c: Context, endpoint: Endpoint): Promise<unknown> {
  const maxSize = endpoint.bodyBytes ?? (isAdmin(endpoint) ? LIMITS.adminBodyBytes : LIMITS.bodyBytes)
  const onError = (): never => {
    throw new PortcullisError("payload_too_large", `The body is larger than ${maxSize} bytes.`)
  }
  await bodyLimit({ maxSize, onError })(c, async () => {})

  const type = c.req.header("content-type") ?? ""
  const bytes = await c.req.arrayBuffer()
  if (bytes.byteLength === 0) return {}
  if (JSON_TYPE.test(type)) return parseJson(bytes)
  if (endpoint.form && FORM_TYPE.test(type)) return parseForm(bytes, type, endpoint.form.checkboxes)
  throw new PortcullisError("unsupported_media_type")
}

function parseJson(bytes: ArrayBuffer): unknown {
  let text: string
  try {
    text = new TextDecoder("utf-8", { fatal: true, ignoreBOM: false }).decode(bytes)
  } catch {
    throw invalidField("body", "is not UTF-8")
  }
  try {
    return JSON.parse(text)
  } catch {
    // The parser's message quotes the body, which may hold a password.
    throw invalidField("body", "is not valid JSON")
  }
}

async function parseForm(bytes: ArrayBuffer, type: string, checkboxes: readonly string[]): Promise<unknown> {
  const form = await new Response(bytes, { headers: { "Content-Type": type } }).formData().catch(() => {
    throw invalidField("body", "is not a valid form")
  })
  const fields = [...form].map(([name, value]) => [
    name,
    checkboxes.includes(name) ? isTicked(String(value)) : value,
  ])
  return Object.fromEntries(fields)
}

function isTicked(value: string): boolean {
  return value.length <= "true".length && /^(true|on|yes|1)$/i.test(value)
}

/** By its place, because of two parameters with one name Hono gives the first: that of a mount point such as `/:id`. */
export function readParam({ req }: Context, template: string, name: string): string {
  const parts = template.split("/")
  const position = parts.indexOf(`{${name}}`)
  if (position === -1 || parts.includes("{rest}")) return req.param(name) ?? ""
  return tryDecode(req.path.split("/").at(position - parts.length) ?? "", decodeURIComponent)
}
