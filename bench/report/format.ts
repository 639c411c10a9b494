export const MB = 1_000_000

export function number(value: number, decimals = 0): string {
  if (!Number.isFinite(value)) return "n/a"
  return value.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals })
}

/** Three significant digits, which is all that a timing or an estimate deserves. */
export function rounded(value: number): string {
  return Number.isFinite(value) ? value.toLocaleString("en-US", { maximumSignificantDigits: 3 }) : "n/a"
}

export function percent(fraction: number): string {
  return Number.isFinite(fraction) ? `${rounded(Number((fraction * 100).toPrecision(2)))}%` : "n/a"
}

/** A Markdown table that also reads well in a terminal. All columns but the first are aligned right. */
export function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = head.map((title, column) =>
    Math.max(4, title.length, ...rows.map((row) => row[column]?.length ?? 0)),
  )
  const line = (cells: readonly string[]): string => {
    const padded = widths.map((width, column) => (cells[column] ?? "")[column ? "padStart" : "padEnd"](width))
    return `| ${padded.join(" | ")} |`
  }
  const rule = widths.map((width, column) => (column ? ":".padStart(width, "-") : "-".repeat(width)))
  return [head, rule, ...rows].map(line).join("\n")
}
