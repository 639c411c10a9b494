import { invalidField } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import type { Settings } from "../settings/core.ts"

type Allowed = Readonly<Settings["allowInPaths"]>

/** Anything that calls for a closer look. Most paths have none of it. */
const UNUSUAL = /[%;\\\p{Cc}]|\/[./]/u
const AMBIGUOUS: [pattern: RegExp, name: string, allowedBy?: Allowed[number]][] = [
  [/;/, "a semicolon", "semicolons"],
  [/\\/, "a backslash"],
  [/\p{Cc}/u, "a control character"],
  [/%2f/i, "an encoded slash", "encoded-slashes"],
  [/\/\.\.?(\/|$)/, "a dot segment"],
]
/**
 * Layers of percent-encoding in a path.
 * @limit Requests
 */
export const MAX_ENCODING_DEPTH = 4

/** A server keeps a semicolon, or drops what follows it in the segment, or in the whole path. */
const SEMICOLON_READINGS = [/^$/g, /;[^/]*/g, /;.*/gs]
/** Stands for an empty segment, which patterns would skip. No path holds it, so only a wildcard matches it. */
const EMPTY_SEGMENT = "\0"

/** The path of a URL as it was sent, without parsing, which would hide dot segments. */
export function rawPathOf(url: string): string {
  const start = url.startsWith("/") ? 0 : url.indexOf("/", url.indexOf("//") + 2)
  if (start === -1) return "/"
  const query = url.indexOf("?", start)
  return url.slice(start, query === -1 ? undefined : query)
}

/**
 * The path that rules are matched against: decoded once, with repeated slashes merged.
 * A path that another server might read as a different one is refused, unless what it holds is `allowed`.
 */
export function canonicalPath(raw: string, allowed: Allowed = []): string {
  if (raw.length > LIMITS.pathLength)
    throw invalidField("path", `is longer than ${LIMITS.pathLength} characters`)
  if (!raw.startsWith("/") || raw.includes("#")) throw invalidField("path", "must start with / and hold no #")
  if (!UNUSUAL.test(raw)) return raw

  const decoded = decodeOnce(raw)
  refuseAmbiguity(raw, allowed)
  if (/^\/(;|%3b|%2f)/i.test(raw) && allowed.length > 0)
    throw invalidField("path", "starts with a segment that some servers read as empty")
  // A semicolon can end a segment, and `..;` is then a dot segment.
  const divided = allowed.includes("semicolons") ? decoded.replaceAll(";", "/") : decoded
  // Some servers decode again, so nothing may be hiding at any depth, not even what is allowed in the open.
  for (let text = divided, depth = 1; ; depth++) {
    refuseAmbiguity(text)
    const deeper = text.replace(/%([0-7][\da-f])/gi, (_, hex: string) =>
      String.fromCharCode(Number.parseInt(hex, 16)),
    )
    if (deeper === text) return mergeSlashes(decoded)
    if (depth === MAX_ENCODING_DEPTH) throw invalidField("path", "is encoded too many times over")
    text = deeper
  }
}

/**
 * Every other path that a server may take an admitted one for, depending on what it does with semicolons, encoded
 * slashes and empty segments, and in which order. The rules must allow them all.
 */
export function otherReadings(url: string, path: string, allowed: Allowed): string[] {
  if (allowed.length === 0) return []
  const raw = rawPathOf(url)
  if (!/;|%3b|%2f|\/\//i.test(raw)) return []
  const bySemicolons = (text: string): string[] =>
    SEMICOLON_READINGS.map((dropped) => text.replace(dropped, ""))
  const readings = bySemicolons(raw)
    .flatMap((text) => [text, text.replace(/%2f/gi, "%252F")])
    .map(decodeOnce)
    .flatMap(bySemicolons)
    .flatMap((text) => [mergeSlashes(text), text.replace(/\/(?=\/)/g, `/${EMPTY_SEGMENT}`)])
  return [...new Set(readings)].filter((reading) => reading !== path)
}

/** What routers try a parameter's regular expression on: Express the path as sent, and Hono one partly decoded. */
export function undecodedSpellings(url: string): string[] {
  const raw = rawPathOf(url)
  return raw.includes("%") ? [raw, decodeURI(raw.replaceAll("%25", "%2525"))] : []
}

/**
 * Rules see repeated slashes merged, and a router or a server may not. They are never allowed at the start, where
 * `//public/admin` can be read as the path `/admin` on the host `public`.
 */
export function hasUnwantedSlashes(url: string, allowed: Allowed): boolean {
  const raw = rawPathOf(url)
  return allowed.includes("repeated-slashes") ? raw.startsWith("//") : raw.includes("//")
}

export function mergeSlashes(path: string): string {
  return path.replace(/\/{2,}/g, "/")
}

function decodeOnce(raw: string): string {
  try {
    return decodeURIComponent(raw)
  } catch {
    throw invalidField("path", "is not percent-encoded UTF-8")
  }
}

function refuseAmbiguity(path: string, allowed: Allowed = []): void {
  const found = AMBIGUOUS.find(([pattern, , kind]) => pattern.test(path) && !(kind && allowed.includes(kind)))
  if (found) throw invalidField("path", `holds ${found[1]}, which servers read in different ways`)
}
