import {
  chmodSync,
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs"
import { dirname } from "node:path"

export interface Change {
  path: string
  /** A function is for content that takes work to make, which a dry run skips. */
  text: string | (() => Buffer)
  summary: string
  /** For a new file. One that exists keeps its own. */
  mode?: number
}

export interface Findings {
  changes: Change[]
  notes: string[]
}

export interface TextFile {
  /** The byte-order mark, if there is one. */
  mark: string
  text: string
  lineBreak: string
}

/**
 * A file that `portcullis init` edits.
 * @limit Command line
 */
export const MAX_FILE_BYTES = 1024 * 1024

/** Undefined if there is no such file. Only UTF-8 is read, as by wrangler, so writing it back loses nothing. */
export function readText(path: string): TextFile | undefined {
  const stats = statSync(path, { throwIfNoEntry: false })
  if (!stats) return undefined
  if (!stats.isFile() || stats.size > MAX_FILE_BYTES)
    throw new Error(`${path} must be a file of at most 1 MiB.`)
  const bytes = readFileSync(path)
  const whole = bytes.toString()
  if (bytes.includes(0) || !bytes.equals(Buffer.from(whole))) {
    throw new Error(`${path} is not UTF-8, which wrangler needs. Save it as UTF-8 and run this again.`)
  }
  const mark = whole.startsWith("\ufeff") ? "\ufeff" : ""
  return { mark, text: whole.slice(mark.length), lineBreak: whole.includes("\r\n") ? "\r\n" : "\n" }
}

/** A file's text, or a new file's, with these lines at the end. */
export function withLines(file: TextFile | undefined, lines: string[]): string {
  const { mark = "", text = "", lineBreak = "\n" } = file ?? {}
  const gap = text === "" || text.endsWith("\n") ? "" : lineBreak
  return mark + text + gap + lines.map((line) => line + lineBreak).join("")
}

/** Writes each file beside its place, and moves them in only once all are written. */
export function writeAll(changes: Change[]): void {
  const made: string[] = []
  try {
    const moves = changes.map(({ path, text, mode }) => {
      const folder = mkdirSync(dirname(path), { recursive: true })
      if (folder) made.push(folder)
      const exists = existsSync(path)
      const target = exists ? realpathSync(path) : path
      const draft = `${target}.${process.pid}.tmp`
      made.push(draft)
      writeFileSync(draft, typeof text === "string" ? text : text(), { mode, flush: true })
      if (exists) chmodSync(draft, statSync(target).mode)
      return { draft, target }
    })
    for (const { draft, target } of moves) renameSync(draft, target)
  } catch (error) {
    for (const path of made) rmSync(path, { recursive: true, force: true })
    throw error
  }
}
