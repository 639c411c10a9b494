import * as z from "zod"
import { regexes } from "zod/v4/core"

// The forms that settings take. Each accepts the usual ways of writing a value, and gives the one that code compares.

export const text = z.string().min(1)

/** An item of a list that spaces do not separate, such as the name of a role. */
export const phrase = z.string().min(1)

export const headerName = z.string().regex(/^[\w-]+$/, "must be a header name")

export const webUrl = z
  .url({ protocol: /^https?$/, error: "must be an http or https URL" })
  .overwrite((url) => URL.parse(url)?.href ?? url)

/** A URL that paths are put after. */
export const baseUrl = webUrl.overwrite((url) => url.replace(/\/+$/, ""))

const path = z
  .string()
  .overwrite((path) => (path.isWellFormed() ? path.replace(/[^!-~\p{Cc}]+/gu, encodeURI) : path))
  .regex(/^\/(?![/\\])[!-~]*$/, { abort: true })

export const pageUrl = z.union([webUrl, path], "must be a URL or a path")

/** A leading dot once meant "and its subdomains", which a cookie's domain always does. */
export const cookieDomain = z
  .string()
  .overwrite((domain) => asciiHost(domain.replace(/^\./, "")))
  .check(z.hostname("must be a domain such as example.com"))

const HOST = /(\*\.)?[\w-]+(\.[\w-]+)*|\[[\da-f:]+\]/.source
const ORIGIN_PARTS = /^([^/]+:\/\/)([^/]*?)(:\d+)?\/?$/
const DEFAULT_PORTS = ["http://:80", "https://:443"]

/** As browsers send it in `Origin`. */
export const origin = z
  .string()
  .overwrite((written) =>
    written.replace(ORIGIN_PARTS, (_, start: string, host: string, port = "") => {
      const scheme = start.toLowerCase()
      return scheme + asciiHost(host) + (DEFAULT_PORTS.includes(scheme + port) ? "" : port)
    }),
  )
  .regex(
    new RegExp(`^(\\*|[a-z][a-z\\d+.-]*://(${HOST})(:\\d{1,5})?)$`),
    "must be an origin such as https://app.example.com or https://*.example.com, with no path",
  )

/** A host, which may be written as an origin. */
export const host = z
  .string()
  .overwrite((written) => asciiHost(written.replace(ORIGIN_PARTS, "$2")))
  .regex(new RegExp(`^(${HOST})$`), "must be a host such as app.example.com or *.example.com")

const NAMED_ADDRESS = /^(?:"([^"\\\p{Cc}]*)"|([^"<>@\p{Cc}]*?)) *<([^<>]*)>$/u

/** `accounts@example.com` or `Shop <accounts@example.com>`, as the e-mail binding takes each. */
export const sender = z.string().transform((written, { issues }): string | EmailAddress => {
  const [, quoted, bare, address = written] = NAMED_ADDRESS.exec(written) ?? []
  const email = address.replace(/[^@]*$/, asciiHost)
  if (!regexes.html5Email.test(email) || !/@.+\./.test(email)) {
    issues.push({
      code: "custom",
      message: "must be one address, such as Shop <accounts@example.com>",
      input: written,
    })
  }
  const name = quoted ?? bare
  return name ? { name, email } : email
})

/** In small letters and punycode. What is more than a host is left for the caller's pattern to refuse. */
function asciiHost(written: string): string {
  const isForeign = /[^ -~]/.test(written) && !/[\s/\\?#@:%]/.test(written)
  return (isForeign && URL.parse(`http://${written}`)?.hostname) || written.toLowerCase()
}

/** Reads a variable as the type of its setting. What does not convert is left alone, for the schema to refuse by name. */
export function fromVariable(schema: z.core.$ZodType, value: unknown): unknown {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault)
    return fromVariable(schema.unwrap(), value)
  if (schema instanceof z.ZodArray && Array.isArray(value)) {
    return value.map((item) => fromVariable(schema.element, item))
  }
  // A fraction or a huge number may not be what was typed: TOML reads 1.10 as 1.1.
  if (typeof value !== "string" && !Number.isSafeInteger(value)) return value
  const written = String(value).trim()
  if (written === "") return undefined

  if (schema instanceof z.ZodNumber) {
    return /^-?\d+(_\d+)*(\.\d+)?$/.test(written) ? Number(written.replaceAll("_", "")) : written
  }
  if (schema instanceof z.ZodBoolean) return z.stringbool().safeParse(written).data ?? written
  if (schema instanceof z.ZodEnum) {
    return schema.options.find((option) => String(option).toLowerCase() === written.toLowerCase()) ?? written
  }
  if (schema instanceof z.ZodArray) return fromVariable(schema, itemsOf(written, schema.element === phrase))
  return written
}

function itemsOf(list: string, mayHoldSpaces: boolean): unknown[] {
  try {
    if (/^\[\s*["\]]/.test(list)) return JSON.parse(list)
  } catch {
    // Not JSON after all, so its brackets belong to its items.
  }
  return list.split(mayHoldSpaces ? /[,\r\n]/ : /[,\s]/).filter((item) => item.trim())
}
