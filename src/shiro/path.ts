import { assertText, SHIRO_LIMITS } from "./limits.ts"

export interface PathOptions {
  /** Match letter case exactly, as Shiro did before version 3. Off by default. */
  caseSensitive?: boolean
}

type ElementTest = (pattern: string, segment: string) => boolean

const ANY_SEGMENTS = "**"

/**
 * Whether an Ant pattern matches a decoded request path, as in Shiro's `[urls]`.
 *
 * `?` is one character and `*` any run of them within a segment; a whole `**` segment is any number of
 * segments. Everything else is literal, `{id}` and `:id` included. Repeated and trailing slashes do not count,
 * except that `/a/*` matches `/a/` and not `/a`. A pattern or path without a leading slash never matches.
 *
 * @example matchPath("/admin/**", "/Admin/users/") // true
 * @throws {ShiroSyntaxError} If the pattern is too long.
 */
export function matchPath(pattern: string, path: string, options?: PathOptions): boolean {
  return compilePath(pattern, options)(path)
}

/**
 * Prepares a pattern for many calls of {@link matchPath}. A match takes at worst the pattern's length times
 * the path's; limiting the path is up to the caller.
 *
 * @throws {ShiroSyntaxError} If the pattern is too long.
 */
export function compilePath(pattern: string, options?: PathOptions): (path: string) => boolean {
  const split = options?.caseSensitive ? splitExact : splitFolded
  const matches = compileSegments(readPattern(pattern, options), split)
  return (path) => {
    assertText(path, "A path", Number.POSITIVE_INFINITY)
    return path[0] === "/" && matches(path)
  }
}

/**
 * Whether `earlier` matches every path that `later` does, so that a rule for `later` would never be reached.
 * True is certain; false may miss an unusual overlap.
 *
 * @example coversPath("/api/**", "/api/orders/*") // true
 * @throws {ShiroSyntaxError} If a pattern is too long.
 */
export function coversPath(earlier: string, later: string, options?: PathOptions): boolean {
  const wide = readPattern(earlier, options)
  const narrow = readPattern(later, options)
  if (!wide || !narrow || !matchSequence(wide, narrow, ANY_SEGMENTS, coversSegment)) return false

  const folder = bareFolder(narrow)
  if (!folder) return true
  return matchSequence(bareFolder(wide) ?? wide, folder, ANY_SEGMENTS, coversSegment)
}

/** The segments of a pattern, or undefined for one that matches nothing. */
function readPattern(pattern: string, options: PathOptions | undefined): string[] | undefined {
  assertText(pattern, "A path pattern", SHIRO_LIMITS.patternLength)
  if (pattern[0] !== "/") return undefined
  return splitSegments(options?.caseSensitive ? pattern : foldCase(pattern))
}

function compileSegments(
  pattern: string[] | undefined,
  split: (path: string) => readonly string[],
): (path: string) => boolean {
  if (!pattern) return () => false

  const firstWild = pattern.findIndex((segment) => /[*?]/.test(segment))
  if (firstWild < 0) {
    return (path) => {
      const segments = split(path)
      return segments.length === pattern.length && startsWith(segments, pattern)
    }
  }

  const prefix = pattern.slice(0, firstWild)
  if (pattern.slice(firstWild).every((segment) => segment === ANY_SEGMENTS)) {
    return prefix.length === 0 ? () => true : (path) => startsWith(split(path), prefix)
  }

  const folder = bareFolder(pattern)
  return (path) => {
    const segments = split(path)
    if (!startsWith(segments, prefix)) return false
    const isBareFolder = segments.length === folder?.length && path.endsWith("/")
    return matchSequence(isBareFolder ? folder : pattern, segments, ANY_SEGMENTS, matchesSegment)
  }
}

/** For `/a/*`, the `/a/` that it also matches. Shiro allows this only in a pattern without `**`. */
function bareFolder(pattern: string[]): string[] | undefined {
  return pattern.at(-1) === "*" && !pattern.includes(ANY_SEGMENTS) ? pattern.slice(0, -1) : undefined
}

function startsWith(segments: readonly string[], prefix: readonly string[]): boolean {
  if (segments.length < prefix.length) return false
  for (let at = 0; at < prefix.length; at++) {
    if (segments[at] !== prefix[at]) return false
  }
  return true
}

const matchesCharacter: ElementTest = (wanted, found) => wanted === "?" || wanted === found
const matchesSegment: ElementTest = (pattern, segment) =>
  matchSequence(pattern, segment, "*", matchesCharacter)

// When the subject is itself a pattern, only a run can stand for its runs.
const coversCharacter: ElementTest = (wide, narrow) => narrow !== "*" && matchesCharacter(wide, narrow)
const coversSegment: ElementTest = (wide, narrow) =>
  narrow !== ANY_SEGMENTS && matchSequence(wide, narrow, "*", coversCharacter)

/**
 * Matches segments or characters against a pattern in which `run` stands for any number of them.
 * On a mismatch only the latest run grows, since it can absorb whatever an earlier one could. So no pair of
 * elements is compared twice.
 */
function matchSequence(
  pattern: ArrayLike<string>,
  subject: ArrayLike<string>,
  run: string,
  matchesOne: ElementTest,
): boolean {
  let patternAt = 0
  let subjectAt = 0
  let afterRun = -1
  let runEnd = 0
  while (subjectAt < subject.length) {
    const wanted = pattern[patternAt]
    if (wanted === run) {
      afterRun = ++patternAt
      runEnd = subjectAt
    } else if (wanted !== undefined && matchesOne(wanted, subject[subjectAt] as string)) {
      patternAt++
      subjectAt++
    } else if (afterRun >= 0) {
      patternAt = afterRun
      subjectAt = ++runEnd
    } else {
      return false
    }
  }
  while (pattern[patternAt] === run) patternAt++
  return patternAt === pattern.length
}

/** Lower-cases letter for letter. Left alone, `İ` would become two characters and `Σ` depend on its neighbours. */
function foldCase(text: string): string {
  // İ, Σ and ς are escaped because one wide character makes V8 hold a whole bundle at two bytes a character.
  if (!/[\u0130\u03a3\u03c2]/.test(text)) return text.toLowerCase()
  return text.replaceAll("İ", "i").toLowerCase().replaceAll("ς", "σ")
}

/** Leaves out empty segments. A loop, because `split` and `filter` cost more than matching the rules does. */
function splitSegments(path: string): string[] {
  const segments: string[] = []
  for (let start = 0, end = 0; end <= path.length; end++) {
    if (end < path.length && path[end] !== "/") continue
    if (end > start) segments.push(path.slice(start, end))
    start = end + 1
  }
  return segments
}

/** A request tries rule after rule on one path, so remembering the last path means splitting it once. */
function rememberLast(split: (path: string) => string[]): (path: string) => readonly string[] {
  let lastPath = ""
  let segments: string[] = []
  return (path) => {
    if (path !== lastPath) segments = split(path)
    lastPath = path
    return segments
  }
}

const splitExact = rememberLast(splitSegments)
const splitFolded = rememberLast((path) => splitSegments(foldCase(path)))
