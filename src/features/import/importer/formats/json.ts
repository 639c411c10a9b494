import { printParseErrorCode, visit } from "jsonc-parser"
import { ImportError, quote } from "../problems.ts"
import { type Cell, type Table, tableNameOf } from "../tables/table.ts"

/** Numbers and booleans are kept as written, so a 64-bit id stays exact. */
export type Json = string | null | Json[] | JsonObject
export interface JsonObject {
  [key: string]: Json
}

export interface JsonDocument {
  root: Json
  lineOf(value: unknown): number | undefined
}

const mostDepth = 32
const lineKey = Symbol("line")
const wrapperKey = /^(records|rows|data|items|results?|list)$/i

/** Parses JSON, or JSON Lines into an array, and remembers the line on which each object starts. */
export function parseJson(file: string, text: string): JsonDocument {
  const isJsonLines = /^\s*\{[^\n]*\}[ \t]*\n\s*\{/.test(text)
  const root = isJsonLines
    ? text.split("\n").flatMap((line, index) => (line.trim() ? [parseValue(file, line, index + 1)] : []))
    : parseValue(file, text, 1)
  return { root, lineOf: (value) => (value as { [lineKey]?: number } | undefined)?.[lineKey] }
}

function parseValue(file: string, text: string, firstLine: number): Json {
  const top: Json[] = []
  const open: (Json[] | JsonObject)[] = [top]
  let key = ""
  const refuse = (line: number, cause: string): never => {
    throw new ImportError({ file, line: firstLine + line }, cause)
  }
  const add = (value: Json): void => {
    const parent = open.at(-1) ?? top
    if (Array.isArray(parent)) parent.push(value)
    else parent[key] = value
  }
  const begin = (container: Json[] | JsonObject, line: number): void => {
    if (open.length > mostDepth) refuse(line, `the JSON is nested more than ${mostDepth} deep`)
    add(container)
    open.push(container)
  }
  const beginObject = (line: number): void =>
    begin(Object.defineProperty({}, lineKey, { value: firstLine + line }), line)

  visit(
    text,
    {
      onObjectBegin: (_offset, _length, line) => beginObject(line),
      onArrayBegin: (_offset, _length, line) => begin([], line),
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onObjectProperty(name, _offset, _length, line) {
        if (name === "__proto__") refuse(line, "__proto__ cannot be a key")
        if (Object.hasOwn(open.at(-1) ?? top, name)) refuse(line, `the key ${quote(name)} is repeated`)
        key = name
      },
      onLiteralValue: (value, offset, length) =>
        add(value === null || typeof value === "string" ? value : text.slice(offset, offset + length)),
      onError(code, _offset, _length, line) {
        const cause = printParseErrorCode(code).replace(/\B[A-Z]/g, " $&")
        refuse(line, `the JSON is not valid: ${cause.toLowerCase()}`)
      },
    },
    { allowTrailingComma: true },
  )
  return top[0] ?? null
}

export function isObject(value: Json | undefined): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value)
}

/** Finds the tables in a list of rows, an object of such lists, or the wrappers of phpMyAdmin, Navicat and HeidiSQL. */
export function readJsonTables(file: string, { root, lineOf }: JsonDocument): Table[] {
  const toTable = (name: string | undefined, items: Json[]): Table => {
    const positions = new Map<string, number>()
    const rows = items.map((item, index) => {
      if (!isObject(item)) {
        throw new ImportError({ file }, `row ${index + 1} of ${name ?? "the list"} is not an object`)
      }
      const cells: Cell[] = []
      for (const [column, value] of Object.entries(item)) {
        const position = positions.get(column) ?? positions.size
        positions.set(column, position)
        cells[position] = toCell(value)
      }
      return { line: lineOf(item) ?? 1, cells }
    })
    const columns = [...positions.keys()]
    return {
      file,
      line: rows[0]?.line ?? 1,
      name: name ?? tableNameOf(file),
      wholeFile: !name,
      columns,
      rows,
    }
  }

  if (Array.isArray(root)) {
    const wrapped = root
      .filter(isObject)
      .flatMap(({ type, name, data }) =>
        type === "table" && Array.isArray(data) ? [toTable(`${name}`, data)] : [],
      )
    return wrapped.length > 0 ? wrapped : [toTable(undefined, root)]
  }
  if (!isObject(root))
    throw new ImportError({ file, line: 1 }, "expected a list of rows, or an object of tables")
  const named = typeof root.table === "string" ? root.table : undefined
  const tables = Object.entries(root).flatMap(([key, value]) => {
    if (!Array.isArray(value) || !(value.length === 0 || value.some(isObject))) return []
    return [toTable(wrapperKey.test(key) ? named : key, value)]
  })
  // JSON Lines with a single row is one object.
  return tables.length > 0 ? tables : [toTable(undefined, [root])]
}

function toCell(value: Json): Cell {
  if (value === null || typeof value === "string") return value === "\\N" ? null : value
  if (!Array.isArray(value) || value.some((item) => typeof item !== "string"))
    return { unreadable: "nested JSON" }
  return value.map((item) => `"${String(item).replaceAll('"', '""')}"`).join(",")
}
