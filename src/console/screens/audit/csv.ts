const BYTE_ORDER_MARK = "\ufeff"

/** What a spreadsheet would run as a formula. East Asian editions also take the full-width signs. */
const FORMULA = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]/

/** What it would turn into a number or a date, dropping zeros or digits: `007`, `1e5`, `3/4`. */
const NUMBER = /^\s*[\d.,]+(e[+-]?\d+|%|([/:-]\d+)+)?\s*$/i
const IPV4 = /^\d+(\.\d+){3}$/

function toCell(value: unknown): string {
  const text = typeof value === "string" ? value : value == null ? "" : JSON.stringify(value)
  const isMisread = FORMULA.test(text) || (NUMBER.test(text) && !IPV4.test(text))
  return `"${isMisread ? "'" : ""}${text.replaceAll('"', '""')}"`
}

/** CSV whose cells stay text in a spreadsheet. The mark at its start makes Excel read it as UTF-8. */
export function toCsv<Row>(rows: Row[], columns: readonly (keyof Row)[]): string {
  const table = [columns, ...rows.map((row) => columns.map((column) => row[column]))]
  return BYTE_ORDER_MARK + table.map((cells) => `${cells.map(toCell).join(",")}\r\n`).join("")
}
