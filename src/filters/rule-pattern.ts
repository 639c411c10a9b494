import { once } from "../once.ts"
import { compilePath, coversPath, type PathOptions } from "../shiro/index.ts"
import { canMatchSlash, compileRegExp, withoutSlashes } from "./linear-regexp.ts"

/** A whole segment as a router writes it: `:id`, `:id{[0-9]+}`, `:id?`, `{id}`, `{id:\d+}`, `{*rest}`. */
interface Parameter {
  constraint?: string
  /** `?`, `+` or `*`, as in a regular expression: how many segments it stands for. */
  repeat?: string
  /** Hono lets a constraint such as `.+` run over slashes. Spring and Express do not. */
  spansSegments?: boolean
}

type Segment = string | Parameter

const NAME = String.raw`[\p{L}_$][\p{L}\p{N}_$-]*`
/** Built on first use, because Unicode classes take a millisecond to compile and most rules have no parameter. */
const spellings = once(() => ({
  withColon: new RegExp(String.raw`^:${NAME}(?:\{(.+)\}|\((.+)\))?([?+*])?$`, "u"),
  inBraces: new RegExp(String.raw`^\{${NAME}(?:\s*:\s*(.+)|(\?))?\}$`, "u"),
  rest: new RegExp(String.raw`^\{(\*\*?${NAME}|${NAME}\.\.\.)\}$`, "u"),
}))
const TYPE_NAME = /^(int|long|float|bool|alpha|str|string|slug|path|uuid|guid)($|:)/

/**
 * Prepares a rule's pattern: an Ant path in which a whole segment may be a router's parameter.
 * Throws for a constraint that it cannot honour.
 */
export function compileRulePattern(pattern: string, options: PathOptions): (path: string) => boolean {
  const segments = readSegments(pattern)
  const mayMatch = compilePath(asAntPath(pattern), options)
  if (segments.every(isPlain)) return mayMatch
  const source = segments.map(asRegExp).join("")
  // Both, because a negated class such as `[^a-z]` matches less when letter case is ignored.
  const tests = (options.caseSensitive ? [true] : [true, false]).map((minds) => compileRegExp(source, minds))
  const matches = (text: string): boolean => tests.some((test) => test(text))
  return (path) => mayMatch(path) && (matches(path.replace(/\/$/, "")) || matches(path.replace(/\/?$/, "/")))
}

export function hasConstraint(pattern: string): boolean {
  return readSegments(pattern).some(isConstrained)
}

/** The Ant path that matches all that a rule's pattern does, and more only where a parameter is not a plain one. */
export function asAntPath(pattern: string): string {
  return readSegments(pattern).map(asAntSegment).join("/")
}

/** As `coversPath`, for rules' patterns. True is certain. */
export function coversRulePattern(earlier: string, later: string, options: PathOptions): boolean {
  const segments = readSegments(earlier)
  return segments.every(isPlain)
    ? coversPath(asAntPath(earlier), asAntPath(later), options)
    : JSON.stringify(segments) === JSON.stringify(readSegments(later))
}

/** The first segment that looks as if it were meant for a parameter, but is matched as it is written. */
export function findFalseParameter(pattern: string): string | undefined {
  return readSegments(pattern).find(
    (segment): segment is string =>
      typeof segment === "string" && /^:.|[-.]:\w|\{|^<.+>$|^\[.+\]$/.test(segment),
  )
}

/** The first is the empty text before the leading slash. A slash within a parameter's brackets does not divide. */
function readSegments(pattern: string): Segment[] {
  const parts = pattern.split("/")
  if (!/[:{]/.test(pattern)) return parts
  const segments: Segment[] = []
  while (parts.length > 0) {
    const length = /^[:{]/.test(parts[0] ?? "") ? partsInBrackets(parts) : 1
    const parameter = readParameter(parts.slice(0, length).join("/"))
    const [text = ""] = parts.splice(0, parameter ? length : 1)
    segments.push(parameter ?? text)
  }
  return segments
}

function partsInBrackets(parts: readonly string[]): number {
  let depth = 0
  const last = parts.findIndex((part) => {
    for (const [token] of part.matchAll(/\\.|[{}()]/g)) {
      depth += Number("{(".includes(token)) - Number("})".includes(token))
    }
    return depth <= 0
  })
  return Math.max(last, 0) + 1
}

function readParameter(text: string): Parameter | undefined {
  if (spellings().rest.test(text)) return { repeat: "*" }
  const [withColon, hono, express, repeat] = spellings().withColon.exec(text) ?? []
  if (withColon) return { constraint: hono ?? express, repeat, spansSegments: hono ? true : undefined }
  const [inBraces, constraint, optional] = spellings().inBraces.exec(text) ?? []
  return inBraces ? { constraint, repeat: optional } : undefined
}

function isConstrained(segment: Segment): boolean {
  return typeof segment !== "string" && segment.constraint !== undefined
}

/** Whether an Ant path can say the same. */
function isPlain(segment: Segment): boolean {
  return typeof segment === "string" || (!segment.constraint && (segment.repeat ?? "*") === "*")
}

function asAntSegment(segment: Segment): string {
  if (typeof segment === "string") return segment
  // Not `*`, which would also match the bare folder: `/notes/:id = anon` must not open `/notes/`.
  return segment.repeat || (segment.spansSegments && !isOneSegment(segment.constraint ?? "")) ? "**" : "?*"
}

function isOneSegment(constraint: string): boolean {
  try {
    return !canMatchSlash(constraint) && !compileRegExp(constraint, true)("")
  } catch {
    return false
  }
}

function asRegExp(segment: Segment): string {
  if (segment === "") return ""
  if (segment === "**") return "(/[^/]+)*"
  if (typeof segment === "string") {
    const literal = segment.replace(/[\\^$.+()[\]{}|]/g, "\\$&")
    return `/${literal.replaceAll("?", "[^/]").replaceAll("*", "[^/]*")}`
  }
  const { constraint = "[^/]+", repeat = "", spansSegments } = segment
  if (TYPE_NAME.test(constraint)) {
    throw new Error(`has the type "${constraint}" where a regular expression such as [0-9]+ belongs`)
  }
  // This throws if the constraint is not a whole expression, which could otherwise break out of its group.
  const source = canMatchSlash(constraint) && !spansSegments ? withoutSlashes(constraint) : constraint
  return `(/(${source}))${repeat}`
}
