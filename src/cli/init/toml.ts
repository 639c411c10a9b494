import { parse } from "smol-toml"

type Item = string | Record<string, string>

/**
 * The places where an item might go, best first. TOML libraries drop comments when they write, and a list can be
 * spelt in several ways, so these are insertions into the text, and the caller keeps the first that parses right.
 */
function additions(text: string, keys: string[], item: Item, lineBreak: string): string[] {
  const value = typeof item === "string" ? JSON.stringify(item) : `{ ${pairsOf(item).join(", ")} }`
  const intoList = afterOpening(text, keys.at(-1), "[", value)
  if (typeof item === "string") return [...intoList, ...settings(text, keys, [item], lineBreak)]
  return [withTable(text, `[[${nameOf(keys)}]]`, pairsOf(item), lineBreak), ...intoList]
}

/** The same for a key that has no value yet. */
function settings(text: string, keys: string[], value: unknown, lineBreak: string): string[] {
  const line = (depth: number): string => `${nameOf(keys.slice(-depth))} = ${JSON.stringify(value)}`
  const anchors = [
    ...endsOf(text, /^[ \t]*compatibility_date\b[^\r\n]*/gm),
    ...endsOf(text, /^[ \t]*\[[^\r\n]*/gm),
  ]
  const asLine = (added: string): string[] => [
    ...anchors.map((offset) => insert(text, offset, lineBreak + added)),
    added + lineBreak + text,
  ]
  return [
    ...asLine(line(1)),
    ...afterOpening(text, keys.at(-2), "{", line(1)),
    withTable(text, `[${nameOf(keys.slice(0, -1))}]`, [line(1)], lineBreak),
    ...asLine(line(2)),
  ]
}

/** Puts `added` first in each inline list or table that has this key. */
function afterOpening(text: string, key: string | undefined, bracket: "[" | "{", added: string): string[] {
  return endsOf(text, new RegExp(`\\b${key}["']?\\s*=\\s*\\${bracket}`, "g")).map((offset) => {
    const [, space = "", next] = /^(\s*)(.?)/.exec(text.slice(offset)) ?? []
    if (next === "]" || next === "}") return insert(text, offset, added)
    return insert(text, offset, space ? `${space}${added},` : `${added}, `)
  })
}

function withTable(text: string, header: string, lines: string[], lineBreak: string): string {
  const gap = text === "" || text.endsWith("\n") ? lineBreak : lineBreak + lineBreak
  return text + gap + [header, ...lines, ""].join(lineBreak)
}

function insert(text: string, offset: number, added: string): string {
  return text.slice(0, offset) + added + text.slice(offset)
}

function endsOf(text: string, pattern: RegExp): number[] {
  return [...text.matchAll(pattern)].map((match) => match.index + match[0].length)
}

function nameOf(keys: string[]): string {
  return keys.map((key) => (/^[\w-]+$/.test(key) ? key : JSON.stringify(key))).join(".")
}

function pairsOf(item: Record<string, string>): string[] {
  return Object.entries(item).map(([name, value]) => `${name} = ${JSON.stringify(value)}`)
}

export const toml = { parse: (text: string): unknown => parse(text), additions, settings }
