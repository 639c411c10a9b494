import {
  findNodeAtLocation,
  type ParseError,
  parse,
  parseTree,
  printParseErrorCode,
  stripComments,
} from "jsonc-parser"

function parseStrictly(text: string): unknown {
  const errors: ParseError[] = []
  const value = parse(text, errors, { allowTrailingComma: true })
  const [first] = errors
  if (!first) return value
  throw new Error(
    `${printParseErrorCode(first.error)} on line ${text.slice(0, first.offset).split("\n").length}`,
  )
}

/** Inserts by hand, because jsonc-parser's `modify` reformats the neighbours and moves their comments. */
function additions(text: string, keys: string[], item: unknown, lineBreak: string): string[] {
  const root = parseTree(text)
  const list = root && findNodeAtLocation(root, keys)
  const parent = list ?? (root && findNodeAtLocation(root, keys.slice(0, -1)))
  if (!parent) return []

  const last = parent.children?.at(-1)
  const lastEnd = last ? last.offset + last.length : parent.offset + 1
  const close = parent.offset + parent.length - 1
  const tail = text.slice(lastEnd, close)
  const comments = tail.trimEnd()
  const hasTrailingComma = stripComments(tail).includes(",")

  const step = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  "
  const spell = (indent?: string): string =>
    list ? JSON.stringify(item, null, indent) : `"${keys.at(-1)}": ${JSON.stringify([item], null, indent)}`
  const margin = /\n([ \t]*)$/.exec(tail)?.[1]
  const added =
    margin === undefined
      ? `${last ? " " : ""}${spell()}`
      : `\n${spell(step)}`.replaceAll("\n", lineBreak + margin + step)
  const [before, after] = hasTrailingComma ? ["", ","] : [last ? "," : "", ""]
  return [text.slice(0, lastEnd) + before + comments + added + after + text.slice(lastEnd + comments.length)]
}

export const jsonc = { parse: parseStrictly, additions }
