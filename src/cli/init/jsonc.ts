import {
  findNodeAtLocation,
  type Node,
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

function additions(text: string, keys: string[], item: unknown, lineBreak: string): string[] {
  const root = parseTree(text)
  const list = root && findNodeAtLocation(root, keys)
  if (!list) return settings(text, keys, [item], lineBreak)
  return [append(text, list, (indent) => JSON.stringify(item, null, indent), lineBreak)]
}

/** Makes the objects on the way to the key, too. */
function settings(text: string, keys: string[], value: unknown, lineBreak: string): string[] {
  const [root, key, parentKeys] = [parseTree(text), keys.at(-1), keys.slice(0, -1)]
  if (!root || key === undefined) return []
  const parent = findNodeAtLocation(root, parentKeys)
  if (!parent) return settings(text, parentKeys, { [key]: value }, lineBreak)
  return [append(text, parent, (indent) => `"${key}": ${JSON.stringify(value, null, indent)}`, lineBreak)]
}

/** Inserts by hand, because jsonc-parser's `modify` reformats the neighbours and moves their comments. */
function append(text: string, parent: Node, spell: (indent?: string) => string, lineBreak: string): string {
  const last = parent.children?.at(-1)
  const lastEnd = last ? last.offset + last.length : parent.offset + 1
  const close = parent.offset + parent.length - 1
  const tail = text.slice(lastEnd, close)
  const comments = tail.trimEnd()
  const hasTrailingComma = stripComments(tail).includes(",")

  const step = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  "
  const margin = /\n([ \t]*)$/.exec(tail)?.[1]
  const added =
    margin === undefined
      ? `${last ? " " : ""}${spell()}`
      : `\n${spell(step)}`.replaceAll("\n", lineBreak + margin + step)
  const [before, after] = hasTrailingComma ? ["", ","] : [last ? "," : "", ""]
  return text.slice(0, lastEnd) + before + comments + added + after + text.slice(lastEnd + comments.length)
}

export const jsonc = { parse: parseStrictly, additions, settings }
