import Papa from "papaparse"
import { type ImportOptions, optionFor } from "../options.ts"
import { ImportError } from "../problems.ts"
import { knownColumns } from "../tables/layouts.ts"
import { plainName, type Row, type Table, tableNameOf } from "../tables/table.ts"

const delimiters = [",", ";", "\t", "|"]
const mostRowsAboveHeader = 50
const nullSpelling = /^\s*(NULL|\\N|\(null\)|\(Null\)|\(NULL\)|\[NULL\]|<null>)\s*$/

/** Reads a table from delimited text. The header is the row that names known columns; titles above it are passed over. */
export function readCsv(file: string, text: string, options: ImportOptions): Table {
  const name = tableNameOf(file)
  const given = optionFor(options.headers, name)
  const known = knownColumns(options)
  const score = ({ cells }: TextRow): number =>
    given ? Number(cells.length === given.length) : cells.filter((cell) => known.has(plainName(cell))).length

  let best: { delimiter: string; row: TextRow; score: number } | undefined
  for (const delimiter of delimiters) {
    for (const row of parseRows(text.slice(0, 65_536), delimiter).slice(0, mostRowsAboveHeader)) {
      if (score(row) > (best?.score ?? 0)) best = { delimiter, row, score: score(row) }
    }
  }
  if (!best || (!given && best.score < Math.min(2, best.row.cells.length))) {
    throw new ImportError(
      { file, line: 1 },
      "found no header row with known column names; map yours, as in --column users.username=login, " +
        `or supply a missing header, as in --header ${name}=id,username,password`,
    )
  }

  const { line } = best.row
  const header = given ?? best.row.cells
  const isHeader = ({ cells }: TextRow): boolean => header.every((column, index) => cells[index] === column)
  // Padding in the header shows that spaces are layout. Otherwise they may belong to a password.
  const padded = header.some((column) => column !== column.trim())
  const rows = parseRows(text, best.delimiter)
    .filter((row) => row.line >= line && !isHeader(row))
    .map((row) => toRow(file, row, header, padded))
  return { file, line, name, wholeFile: true, columns: header.map((column) => column.trim()), rows }
}

interface TextRow {
  line: number
  cells: string[]
  badlyQuoted: boolean
}

function parseRows(text: string, delimiter: string): TextRow[] {
  const rows: TextRow[] = []
  let line = 1
  let nextBreak = text.indexOf("\n")
  Papa.parse<string[]>(text, {
    delimiter,
    newline: "\n",
    step({ data: cells, errors, meta }) {
      if (cells.some((cell) => cell.trim() !== "")) rows.push({ line, cells, badlyQuoted: errors.length > 0 })
      for (; nextBreak >= 0 && nextBreak < meta.cursor; line++) nextBreak = text.indexOf("\n", nextBreak + 1)
    },
  })
  return rows
}

function toRow(file: string, { line, cells, badlyQuoted }: TextRow, header: string[], padded: boolean): Row {
  if (badlyQuoted) {
    throw new ImportError({ file, line }, 'a quoted value is not closed; write a quote inside one as ""')
  }
  const named = header.findLastIndex((column) => column.trim() !== "") + 1
  if (cells.length < named || cells.slice(header.length).some((cell) => cell.trim() !== "")) {
    throw new ImportError({ file, line }, `the row has ${cells.length} values, but the header has ${named}`)
  }
  const unpad = (cell: string): string => cell.trim().replace(/^"(.*)"$/, "$1")
  return { line, cells: header.map((_, index) => toCell(padded ? unpad(cells[index] ?? "") : cells[index])) }
}

function toCell(text: string | undefined): string | null {
  if (text === undefined || nullSpelling.test(text)) return null
  // ="0123" is how exports stop a spreadsheet from turning text into a number.
  return /^="[^"]*"$/.test(text) ? text.slice(2, -1) : text
}
