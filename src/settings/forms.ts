import * as z from "zod/mini"
import { asBasePath } from "./prefix.ts"

// The forms that settings take. Each accepts the usual ways of writing a value, and gives the one that code compares.

export const MINUTE = 60
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR

/** Builds a schema, of `zod` or `zod/mini`. That is slow, so it is done only for a setting that is given a value. */
export type Form<Value = unknown, Given = Value> = () => z.core.$ZodType<Value, Given>

/** One setting, for `defineSettings`. */
export interface Setting<Value = unknown, Given = Value> {
  readonly form: Form<Value, Given>
  readonly usual: Value
  /** Only code can give it, so it has no variable. */
  readonly isCodeOnly?: boolean
  /** It is a list whose items spaces do not separate. */
  readonly holdsPhrases?: boolean
}

export function withDefault<Value, Given>(
  form: Form<Value, Given>,
  usual: NoInfer<Value>,
): Setting<Value, Given> {
  return { form, usual }
}

export function optional<Value, Given>(form: Form<Value, Given>): Setting<Value | undefined, Given> {
  return { form, usual: undefined }
}

/** Empty unless it is given. */
export function list<Value, Given>(
  item: Form<Value, Given>,
  most = Number.POSITIVE_INFINITY,
): Setting<Value[], Given[]> {
  return {
    form: () => z.array(item()).check(z.maxLength(most)),
    usual: [],
    holdsPhrases: item === (phrase as Form),
  }
}

export function whole(min: number, max: number, usual: number): Setting<number> {
  return withDefault(() => z.int().check(z.gte(min), z.lte(max)), usual)
}

/** Off unless it is turned on. */
export const flag: Setting<boolean> = { form: z.boolean, usual: false }

/** A function of the app's. */
export function callback<Signature>(): Setting<Signature | undefined, Signature> {
  const form = () => z.custom<Signature>((value) => typeof value === "function", "must be a function")
  return { ...optional(form), isCodeOnly: true }
}

export function secret(length: number): Form<string> {
  return () => z.string().check(z.minLength(length, `must have at least ${length} characters`))
}

export const text = () => z.string().check(z.minLength(1))

/** An item of a list that spaces do not separate, such as the name of a role. */
export const phrase = () => z.string().check(z.minLength(1))

export const headerName = () => z.string().check(z.regex(/^[\w-]+$/, "must be a header name"))

const isWebUrl = (url: string): boolean => /^\s*https?:\/\//i.test(url) && URL.canParse(url.trim())
const tidyUrl = (url: string): string => URL.parse(url.trim())?.href ?? url
const tidyPath = (path: string): string =>
  path.isWellFormed() ? path.replace(/[^!-~\p{Cc}]+/gu, encodeURI) : path

export const webUrl = () =>
  z.string().check(z.refine(isWebUrl, "must be an http or https URL"), z.overwrite(tidyUrl))

/** A URL that paths are put after. */
export const baseUrl = () => webUrl().check(z.overwrite((url) => url.replace(/\/+$/, "")))

/** A path that others are put after, so the root is empty. */
export const basePath = () =>
  z.string().check(z.overwrite(asBasePath), z.regex(/^(\/[\w~-][\w.~-]*)*$/, "must be a path such as /api"))

export const pageUrl = () =>
  z.string("must be a URL or a path").check(
    z.overwrite((url) => (isWebUrl(url) ? tidyUrl(url) : tidyPath(url))),
    z.refine((url) => isWebUrl(url) || /^\/(?![/\\])[!-~]*$/.test(url), "must be a URL or a path"),
  )

/** A leading dot once meant "and its subdomains", which a cookie's domain always does. */
export const cookieDomain = () =>
  z.string().check(
    z.overwrite((domain) => asciiHost(domain.replace(/^\./, ""))),
    z.regex(/^(?=.{1,253}\.?$)((?!-)[a-z\d-]{1,63}(?<!-)(\.|$))+$/, "must be a domain such as example.com"),
  )

const HOST = /(\*\.)?[\w-]+(\.[\w-]+)*|\[[\da-f:]+\]/.source
const ORIGIN_PARTS = /^([^/]+:\/\/)([^/]*?)(:\d+)?\/?$/
const DEFAULT_PORTS = ["http://:80", "https://:443"]

/** As browsers send it in `Origin`. */
export const origin = () =>
  z.string().check(
    z.overwrite((written) =>
      written.replace(ORIGIN_PARTS, (_, start: string, host: string, port = "") => {
        const scheme = start.toLowerCase()
        return scheme + asciiHost(host) + (DEFAULT_PORTS.includes(scheme + port) ? "" : port)
      }),
    ),
    z.regex(
      new RegExp(`^(\\*|[a-z][a-z\\d+.-]*://(${HOST})(:\\d{1,5})?)$`),
      "must be an origin such as https://app.example.com or https://*.example.com, with no path",
    ),
  )

/** A host, which may be written as an origin. */
export const host = () =>
  z.string().check(
    z.overwrite((written) => asciiHost(written.replace(ORIGIN_PARTS, "$2"))),
    z.regex(new RegExp(`^(${HOST})$`), "must be a host such as app.example.com or *.example.com"),
  )

/** Not zod's: naming one of its patterns puts all of them in the bundle, and builds each at start-up. */
const MAILBOX = /^[\w.!#$%&'*+/=?^`{|}~-]+@(?!.*-(\.|$))([a-z\d][a-z\d-]{0,62}\.)+[a-z\d][a-z\d-]{0,62}$/i
const NAMED_ADDRESS = /^(?:"([^"\\\p{Cc}]*)"|([^"<>@\p{Cc}]*?)) *<([^<>]*)>$/u

/** `accounts@example.com` or `Shop <accounts@example.com>`, as the e-mail binding takes each. */
export const sender = () =>
  z.pipe(
    z.string(),
    z.transform((written, { issues }): string | EmailAddress => {
      const [, quoted, bare, address = written] = NAMED_ADDRESS.exec(written) ?? []
      const email = address.replace(/[^@]*$/, asciiHost)
      if (!MAILBOX.test(email)) {
        issues.push({
          code: "custom",
          message: "must be one address, such as Shop <accounts@example.com>",
          input: written,
        })
      }
      const name = quoted ?? bare
      return name ? { name, email } : email
    }),
  )

/** In small letters and punycode. What is more than a host is left for the caller's pattern to refuse. */
function asciiHost(written: string): string {
  const isForeign = /[^ -~]/.test(written) && !/[\s/\\?#@:%]/.test(written)
  return (isForeign && URL.parse(`http://${written}`)?.hostname) || written.toLowerCase()
}
