import { assertText, SHIRO_LIMITS } from "./limits.ts"
import { ShiroSyntaxError } from "./syntax-error.ts"
import { trim } from "./text.ts"

/** A value as written, and the line (from 1) on which its entry starts. */
export interface IniEntry {
  value: string
  line: number
}

/** Entries by section name, then by key. */
export type Ini = Map<string, Map<string, IniEntry>>

/** `=`, `:` and what Java calls white space, which leaves out the no-break spaces. */
const SEPARATOR = "=:\\t-\\r\\x1c-\\x20\\u1680\\u2000-\\u2006\\u2008-\\u200a\\u205f\\u3000"
const KEY_END = new RegExp(`(?<!\\\\)[${SEPARATOR}]`)
const VALUE_START = new RegExp(`[^${SEPARATOR}]`)

/**
 * Reads Shiro's INI dialect. Entries before the first header are in the section `""`; a section without
 * entries is left out.
 *
 * - `#` and `;` start a comment only at the start of a line. A line ending in `\` continues on the next.
 * - A key ends at the first `=`, `:` or space that has no backslash before it. Backslashes are removed from
 *   keys and stay in values.
 * - A repeated key keeps its first position and takes its last value. A repeated section replaces the earlier.
 *
 * @throws {ShiroSyntaxError} With `line`, for a missing key or value, a malformed header or a continuation
 * that leads nowhere. Messages quote nothing from the line, which may hold a password.
 */
export function readIni(text: string): Ini {
  assertText(text, "An INI text", SHIRO_LIMITS.iniLength)
  const ini: Ini = new Map()
  let name = ""
  let section = new Map<string, IniEntry>()
  let continued: IniEntry | undefined

  for (const { value: content, line } of contentLines(text)) {
    const isHeader = content.startsWith("[") && (content.endsWith("]") || !continued)
    if (isHeader) {
      if (continued) break
      name = readHeader(content, line)
      section = new Map()
      continue
    }

    const continues = endsInEscape(content)
    const joined = (continued?.value ?? "") + (continues ? content.slice(0, -1) : content)
    const entry = { value: joined, line: continued?.line ?? line }
    continued = continues ? entry : undefined
    if (!continued) ini.set(name, section.set(...splitEntry(entry)))
  }

  if (continued) {
    throw new ShiroSyntaxError("The entry ends in a backslash, but no line continues it.", continued.line)
  }
  return ini
}

/** The trimmed lines that are neither blank nor comments. */
function* contentLines(text: string): Generator<IniEntry> {
  const lineBreak = /\r\n|[\n\r\u0085\u2028\u2029]/g
  let start = text.startsWith("\ufeff") ? 1 : 0
  for (let line = 1; start < text.length; line++) {
    const found = lineBreak.exec(text)
    const written = text.slice(start, found?.index)
    start = found ? lineBreak.lastIndex : text.length
    if (written.includes("\0")) {
      throw new ShiroSyntaxError("The text has a NUL character: it is binary, or UTF-16 read as UTF-8.", line)
    }
    const value = trim(written)
    if (value !== "" && value[0] !== "#" && value[0] !== ";") yield { value, line }
  }
}

/** Shiro would read `[roles] # note` as an entry, and the roles below it as more users. */
function readHeader(content: string, line: number): string {
  if (!content.endsWith("]")) {
    throw new ShiroSyntaxError(
      'A section header must end in "]", with nothing after it, not even a comment.',
      line,
    )
  }
  const name = trim(content.slice(1, -1))
  if (name === "") throw new ShiroSyntaxError("The section header has no name.", line)
  return name
}

function endsInEscape(content: string): boolean {
  let count = 0
  while (content[content.length - 1 - count] === "\\") count++
  return count % 2 === 1
}

function splitEntry({ value: content, line }: IniEntry): [string, IniEntry] {
  const keyEnd = content.search(KEY_END)
  const rest = keyEnd < 0 ? "" : content.slice(keyEnd)
  const valueStart = rest.search(VALUE_START)
  if (valueStart < 0) throw new ShiroSyntaxError('The entry has no value; expected "key = value".', line)

  const key = trim(content.slice(0, keyEnd).replaceAll("\\", ""))
  if (key === "") throw new ShiroSyntaxError('The entry has no key; expected "key = value".', line)
  return [key, { value: trim(rest.slice(valueStart)), line }]
}
