import { parse } from "smol-toml"

type Item = string | Record<string, string>

/**
 * The places where an item might go, best first. TOML libraries drop comments when they write, and a list can be
 * spelt in several ways, so these are insertions into the text, and the caller keeps the first that parses right.
 */
function additions(text: string, keys: string[], item: Item, lineBreak: string): string[] {
  const insert = (offset: number, added: string): string => text.slice(0, offset) + added + text.slice(offset)
  const endsOf = (pattern: RegExp): number[] => [...text.matchAll(pattern)].map((m) => m.index + m[0].length)
  const key = keys.at(-1)
  const value = typeof item === "string" ? JSON.stringify(item) : `{ ${pairsOf(item).join(", ")} }`

  const intoList = endsOf(new RegExp(`\\b${key}["']?\\s*=\\s*\\[`, "g")).map((offset) => {
    const [, space = "", next] = /^(\s*)(.?)/.exec(text.slice(offset)) ?? []
    if (next === "]") return insert(offset, value)
    return insert(offset, space ? `${space}${value},` : `${value}, `)
  })
  const asTable = (table: string[], header: (name: string) => string, lines: string[]): string => {
    const name = table.map((part) => (/^[\w-]+$/.test(part) ? part : JSON.stringify(part))).join(".")
    const gap = text === "" || text.endsWith("\n") ? lineBreak : lineBreak + lineBreak
    return text + gap + [header(name), ...lines, ""].join(lineBreak)
  }
  if (typeof item !== "string") return [asTable(keys, (name) => `[[${name}]]`, pairsOf(item)), ...intoList]

  const line = `${key} = [${value}]`
  const anchors = [...endsOf(/^[ \t]*compatibility_date\b[^\r\n]*/gm), ...endsOf(/^[ \t]*\[[^\r\n]*/gm)]
  return [
    ...intoList,
    ...anchors.map((offset) => insert(offset, lineBreak + line)),
    insert(0, line + lineBreak),
    asTable(keys.slice(0, -1), (name) => `[${name}]`, [line]),
  ]
}

function pairsOf(item: Record<string, string>): string[] {
  return Object.entries(item).map(([name, value]) => `${name} = ${JSON.stringify(value)}`)
}

export const toml = { parse: (text: string): unknown => parse(text), additions }
