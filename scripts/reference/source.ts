// Reads descriptions from doc comments. Names and values come from running the code, so only the prose is parsed.
import { globSync, readFileSync } from "node:fs"
import { resolve } from "node:path"
import { pathToFileURL } from "node:url"

const DOC_COMMENT = String.raw`/\*\*((?:(?!\*/)[\s\S])*)\*/`

/** An `export const`, with its doc comment and the text of its value. */
export interface Declaration {
  file: string
  name: string
  comment: string
  text: string
}

export interface Section {
  heading: string
  /** The page that explains it, from the root of the repository. */
  guide?: string
}

/** The declarations in the files that the patterns match, in the order of the patterns. */
export function declarationsIn(...patterns: string[]): Declaration[] {
  const files = new Set(patterns.flatMap((pattern) => globSync(pattern).sort()))
  const declaration = new RegExp(
    String.raw`^(?:${DOC_COMMENT}\n)?export const (\w+)(.*\n(?:(?: .*)?\n)*)`,
    "gm",
  )
  return [...files].flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(declaration)].map(([, comment = "", name = "", text = ""]) => ({
      file,
      name,
      comment: prose(comment),
      text,
    })),
  )
}

export async function load<Value>({ file, name }: Declaration): Promise<Value> {
  return (await import(pathToFileURL(resolve(file)).href))[name]
}

/** A member's doc comment, and the last `// Section: Mail (docs/guides/mail.md)` line above it. */
export function describe({ file, text }: Declaration, member: string): Section & { description: string } {
  const found = new RegExp(String.raw`${DOC_COMMENT}\s*${member}:`).exec(text)
  if (!found) throw new Error(`${member} in ${file} needs a doc comment, which the reference pages show.`)
  const sections = [...text.slice(0, found.index).matchAll(/\/\/ Section: (.+?)(?: \((docs\/.+)\))?$/gm)]
  const [, heading = file.split(/[\\/]/).at(-2) ?? file, guide] = sections.at(-1) ?? []
  return { heading, guide, description: prose(found[1] ?? "") }
}

function prose(comment: string): string {
  return comment.replace(/\s*\n\s*\*?\s*/g, " ").trim()
}
