// A rule's regular expression meets paths that strangers choose, and a backtracking engine can take for ever on those.
// So only single characters are left to RegExp, and every way through the rest is followed at once.

/**
 * Steps in a pattern's regular expression, with counted repeats written out. A match takes at worst this many
 * steps for each character.
 * @limit Roles and rules
 */
export const MAX_REGEXP_STEPS = 2048

/** Takes a character that `accepts` allows or, without that, none. */
interface Step {
  accepts?: (character: string) => boolean
  next: Step[]
}

/** Makes the steps of a subexpression, given the step that follows it. */
type Build = (next: Step) => Step

/** The one lookahead that is understood. It counts as part of the character after it. */
const NOT_SLASH = "(?!/)"
const TOKEN =
  /\(\?(?::|<\w+>)|(?:[*+?]|\{\d+(?:,\d*)?\})\??|(?:\(\?!\/\)(?![()|*+?{]))?(?:\[(?:\\.|[^\]\\])*\]|\\(?:[pP]\{[^}]*\}|u[\da-fA-F]{4}|x[\da-fA-F]{2}|.)|.)/gsu
const REPEAT = /^(?:([*+?])|\{(\d+)(,(\d*))?\})/
const UNSUPPORTED = /^\\[1-9bBkAzZQ]|^\[.*(\[|&&)/

/** A test of whether an expression matches a whole text. Throws for what it cannot match in linear time. */
export function compileRegExp(source: string, caseSensitive: boolean): (text: string) => boolean {
  let steps = 0
  const step = (next: Step[], accepts?: Step["accepts"]): Step => {
    if (++steps > MAX_REGEXP_STEPS)
      throw new Error("has a regular expression that is too long or repeats too much")
    return { accepts, next }
  }
  const end = step([])
  const start = parse(tokensOf(source), caseSensitive, step)(end)
  return (text) => {
    let reached = reachable([start])
    for (const character of text) {
      reached = reachable([...reached].flatMap(({ accepts, next }) => (accepts?.(character) ? next : [])))
      if (reached.size === 0) return false
    }
    return reached.has(end)
  }
}

/** Whether any one character of an expression can be a slash. */
export function canMatchSlash(source: string): boolean {
  return tokensOf(source).some(takesSlash)
}

/** The same expression, except that it matches no slash. */
export function withoutSlashes(source: string): string {
  return tokensOf(source)
    .map((token) => (takesSlash(token) ? NOT_SLASH + token : token))
    .join("")
}

function takesSlash(token: string): boolean {
  return !/^[()|^$]/.test(token) && !REPEAT.test(token) && single(token, true).test("/")
}

function reachable(from: Step[]): Set<Step> {
  const reached = new Set(from)
  for (const { accepts, next } of reached) {
    if (!accepts) for (const step of next) reached.add(step)
  }
  return reached
}

function tokensOf(source: string): string[] {
  const tokens = source.match(TOKEN) ?? []
  const isUnsupported = (token: string, at: number): boolean =>
    UNSUPPORTED.test(token) || (token === "(" && Boolean(tokens[at + 1]?.startsWith("?")))
  if (tokens.some(isUnsupported)) {
    throw new Error(`has "${source}", but only characters, classes, groups, | and repeats are supported`)
  }
  // Throws for bad syntax, so the parser meets none.
  new RegExp(source)
  return tokens
}

function single(source: string, caseSensitive: boolean): RegExp {
  // Unicode mode refuses escapes such as `\-`, which routers accept.
  return new RegExp(source, `s${caseSensitive ? "" : "i"}${/\\p\{/i.test(source) ? "u" : ""}`)
}

function parse(
  tokens: string[],
  caseSensitive: boolean,
  step: (next: Step[], accepts?: Step["accepts"]) => Step,
): Build {
  function alternatives(): Build {
    const options = [sequence()]
    while (tokens.shift() === "|") options.push(sequence())
    return (next) => step(options.map((build) => build(next)))
  }

  function sequence(): Build {
    const items: Build[] = []
    while (tokens[0] !== undefined && tokens[0] !== "|" && tokens[0] !== ")") items.push(repeated(item()))
    return (next) => items.reduceRight((after, build) => build(after), next)
  }

  function item(): Build {
    const token = tokens.shift() ?? ""
    if (token.startsWith("(") && !token.startsWith(NOT_SLASH)) return alternatives()
    // The whole text must match anyway.
    if (token === "^" || token === "$") return (next) => next
    const pattern = single(token, caseSensitive)
    return (next) => step([next], (character) => pattern.test(character))
  }

  function repeated(build: Build): Build {
    const [repeat, sign, least, range, most] = REPEAT.exec(tokens[0] ?? "") ?? []
    if (!repeat) return build
    tokens.shift()
    const min = Number(least ?? sign === "+")
    const isEndless = sign ? sign !== "?" : most === ""
    const max = sign === "?" ? 1 : range && most ? Number(most) : min
    return (next) => {
      let first = next
      if (isEndless) {
        first = step([next])
        first.next.push(build(first))
      }
      for (let count = max; count > 0; count--)
        first = count > min ? step([build(first), next]) : build(first)
      return first
    }
  }

  return alternatives()
}
