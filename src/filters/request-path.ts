import { invalidField } from "../errors.ts"
import { LIMITS } from "../limits.ts"

/** Anything that calls for a closer look. Most paths have none of it. */
const UNUSUAL = /[%;\\\p{Cc}]|\/[./]/u
const AMBIGUOUS: [RegExp, string][] = [
  [/;/, "a semicolon"],
  [/\\/, "a backslash"],
  [/\p{Cc}/u, "a control character"],
  [/%2f/i, "an encoded slash"],
  [/\/\.\.?(\/|$)/, "a dot segment"],
]
const MAX_ENCODING_DEPTH = 4

/** The path of a URL as it was sent, without parsing, which would hide dot segments. */
export function rawPathOf(url: string): string {
  const start = url.startsWith("/") ? 0 : url.indexOf("/", url.indexOf("//") + 2)
  if (start === -1) return "/"
  const query = url.indexOf("?", start)
  return url.slice(start, query === -1 ? undefined : query)
}

/**
 * The path that rules are matched against: decoded once, with repeated slashes merged.
 * A path that another server might read as a different one is refused.
 */
export function canonicalPath(raw: string): string {
  if (raw.length > LIMITS.pathLength)
    throw invalidField("path", `is longer than ${LIMITS.pathLength} characters`)
  if (!raw.startsWith("/") || raw.includes("#")) throw invalidField("path", "must start with / and hold no #")
  if (!UNUSUAL.test(raw)) return raw

  const decoded = decodeOnce(raw)
  refuseAmbiguity(raw)
  // Some servers decode again, so nothing may be hiding at any depth.
  for (let text = decoded, depth = 1; ; depth++) {
    refuseAmbiguity(text)
    const deeper = text.replace(/%([0-7][\da-f])/gi, (_, hex: string) =>
      String.fromCharCode(Number.parseInt(hex, 16)),
    )
    if (deeper === text) return mergeSlashes(decoded)
    if (depth === MAX_ENCODING_DEPTH) throw invalidField("path", "is encoded too many times over")
    text = deeper
  }
}

/** Rules see such a path merged. A server that gets it as it is may not: `//public/admin` can be read as `/admin`. */
export function hasRepeatedSlashes(url: string): boolean {
  return rawPathOf(url).includes("//")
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

function refuseAmbiguity(path: string): void {
  const found = AMBIGUOUS.find(([pattern]) => pattern.test(path))
  if (found) throw invalidField("path", `holds ${found[1]}, which servers read in different ways`)
}
