import { posix } from "node:path"
import type { Section } from "./source.ts"

export interface Row extends Section {
  cells: string[]
}

export const code = (text: unknown): string => `\`${text}\``
export const number = (value: number): string => value.toLocaleString("en-US")

export function table(columns: string[], rows: string[][]): string {
  const line = (cells: string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`
  return [columns, columns.map(() => "---"), ...rows].map(line).join("\n")
}

/** One table for each heading, in the order in which the headings first appear. */
export function sections(columns: string[], rows: Row[]): string {
  return [...Map.groupBy(rows, ({ heading }) => heading)]
    .flatMap(([heading, members]) => {
      const guide = members.find((row) => row.guide)?.guide
      const link = guide ? [`[Read more](${posix.relative("docs/reference", guide)}).`] : []
      const cells = members.map((row) => row.cells)
      return [`## ${heading}`, table(columns, cells), ...link]
    })
    .join("\n\n")
}

/** An amount in the largest of these units that divides it. */
export function inUnits(value: number, units: Record<string, number>): string {
  const [unit = "", size = 1] = Object.entries(units).findLast(([, size]) => value % size === 0) ?? []
  return `${number(value / size)} ${value === size ? unit.replace(/s$/, "") : unit}`
}

export const duration = (seconds: number): string =>
  inUnits(seconds, { seconds: 1, minutes: 60, hours: 3600, days: 86_400 })
