import { decodeBytes } from "../../../../kit/portable.ts"
import { ImportError } from "../problems.ts"
import type { Cell, Table } from "../tables/table.ts"
import { type Token, type Tokens, tokenize, unquote } from "./sql-tokens.ts"

const notAColumn = /^(PRIMARY|UNIQUE|KEY|INDEX|CONSTRAINT|FOREIGN|FULLTEXT|SPATIAL|CHECK)$/i

interface Dump {
  file: string
  tokens: Tokens
  tables: Table[]
  /** The latest table of each name in lower case: a dump of several databases may repeat one. */
  byName: Map<string, Table>
}

/** Reads the tables that a MySQL script creates and fills. Nothing is executed. */
export function readMysqldump(file: string, text: string): Table[] {
  if (/^-- (MySQL|MariaDB) dump/m.test(text.slice(0, 512)) && isCutShort(text)) {
    throw new ImportError(
      { file },
      'the dump is cut short: it stops inside a table, with no "-- Dump completed"',
    )
  }
  const tokens = tokenize(file, text)
  const dump: Dump = { file, tokens, tables: [], byName: new Map() }
  for (let first = tokens.peek(); first; first = tokens.peek()) {
    if (tokens.accept("CREATE")) readCreate(dump, first.line)
    else if (tokens.accept("INSERT", "REPLACE")) readInsert(dump, first.line)
    else if (tokens.accept("UPDATE", "DELETE", "TRUNCATE")) noteChange(dump, first.line)
    else if (tokens.accept("COPY")) {
      throw new ImportError({ file, line: first.line }, "this is a PostgreSQL dump; export the tables as CSV")
    }
    skipStatement(dump)
  }
  return dump.tables
}

function isCutShort(text: string): boolean {
  return text.lastIndexOf("\nLOCK TABLES") > text.lastIndexOf("\nUNLOCK TABLES")
}

function skipStatement({ tokens }: Dump): void {
  let line = 0
  for (let token = tokens.peek(); token && !tokens.accept(";"); token = tokens.peek()) {
    // A title or a client's warning above a statement has no semicolon, and must not swallow it.
    if (line > 0 && token.line > line && token.col === 1 && /^(INSERT|CREATE)$/i.test(token.text)) return
    line = tokens.take().line
  }
}

function readCreate(dump: Dump, line: number): void {
  const { tokens } = dump
  if (!tokens.accept("TABLE")) return
  while (tokens.accept("IF", "NOT", "EXISTS"));
  const name = readName(tokens)
  if (tokens.peek()?.text !== "(") return
  addTable(dump, name, line).columns = readList(tokens)
    .flatMap((definition) => definition.slice(0, 1))
    .filter((token) => !notAColumn.test(token.text))
    .map(unquote)
}

function readInsert(dump: Dump, line: number): void {
  const { file, tokens } = dump
  while (tokens.accept("LOW_PRIORITY", "HIGH_PRIORITY", "DELAYED", "IGNORE", "INTO"));
  const name = readName(tokens)
  const table = dump.byName.get(name.toLowerCase()) ?? addTable(dump, name, line)
  const named = tokens.peek()?.text === "(" ? readList(tokens).flat().map(unquote) : undefined
  if (!tokens.accept("VALUES", "VALUE")) {
    table.changedAtLine ??= line
    return
  }
  const positions = named?.map((column) => positionOf(table, column))
  do {
    const line = tokens.peek()?.line ?? table.line
    const values = readList(tokens).map(toCell)
    const expected = positions?.length ?? table.columns.length
    if (expected > 0 && values.length !== expected) {
      throw new ImportError(
        { file, line },
        `the row has ${values.length} values for ${expected} columns of ${name}`,
      )
    }
    table.rows.push({ line, cells: positions ? arrange(values, positions) : values })
  } while (tokens.accept(","))
  if (tokens.peek()?.text === "(") tokens.expect(",")
}

function noteChange({ tokens, byName }: Dump, line: number): void {
  while (tokens.accept("LOW_PRIORITY", "IGNORE", "FROM", "TABLE"));
  const table = byName.get(readName(tokens).toLowerCase())
  if (table?.rows.length) table.changedAtLine ??= line
}

function addTable(dump: Dump, name: string, line: number): Table {
  const table: Table = { file: dump.file, line, name, wholeFile: false, columns: [], rows: [] }
  dump.tables.push(table)
  dump.byName.set(name.toLowerCase(), table)
  return table
}

function positionOf(table: Table, column: string): number {
  const position = table.columns.findIndex((known) => known.toLowerCase() === column.toLowerCase())
  return position >= 0 ? position : table.columns.push(column) - 1
}

function arrange(values: Cell[], positions: number[]): Cell[] {
  const cells: Cell[] = []
  for (const [index, position] of positions.entries()) cells[position] = values[index] ?? null
  return cells
}

/** The last part of `database.table`. */
function readName(tokens: Tokens): string {
  let name = tokens.take()
  while (tokens.accept(".")) name = tokens.take()
  return unquote(name)
}

/** `(a, f(b, c), d)` as the tokens of each of its items. */
function readList(tokens: Tokens): Token[][] {
  tokens.expect("(")
  let item: Token[] = []
  const items = [item]
  for (let depth = 0, token = tokens.take(); depth > 0 || token.text !== ")"; token = tokens.take()) {
    if (token.text === "(") depth++
    if (token.text === ")") depth--
    if (depth === 0 && token.text === ",") {
      item = []
      items.push(item)
    } else item.push(token)
  }
  return items
}

function toCell(tokens: Token[]): Cell {
  const [first, second] = tokens
  if (first?.type === "string" && !second) return unquote(first)
  const source = tokens.map((token) => token.text).join("")
  if (/^NULL$/i.test(source)) return null
  if (/^(-?\d+(\.\d+)?|TRUE|FALSE)$/i.test(source)) return source
  if (/^b'[01]+'$/i.test(source)) return BigInt(`0b${source.slice(2, -1)}`).toString()
  if (/^(_\w+|N)'/i.test(source) && second && tokens.length === 2) return unquote(second)
  const hex = /^(?:0x(\w+)|x'(\w*)')$/i.exec(source)
  const bytes = hex && decodeBytes(hex[1] ?? hex[2] ?? "", "hex")
  if (bytes) return new TextDecoder().decode(bytes)
  // Only the function's name: its arguments may be a password.
  return { unreadable: `the SQL expression ${first?.type === "word" ? first.text : ""}…` }
}
