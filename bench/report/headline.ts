// The README's figures, for someone who is choosing a library.
import { number, rounded, table } from "./format.ts"

/** A contender, its label, and the figure that has its size. */
const ROWS = [
  ["unguarded", "No authentication", "unguardedKiB"],
  ["portcullis", "`portcullis`", "portcullisKiB"],
  ["core", "`portcullis/core`", "coreKiB"],
  ["betterAuthCookie", "Better Auth, cookie cache", "betterAuthKiB"],
  ["betterAuth", "Better Auth, check on D1", "betterAuthKiB"],
] as const

/** Undefined unless the run measured throughput, start-up and size. */
export function headline(figures: Record<string, number>): string | undefined {
  const rows: string[][] = []
  for (const [name, label, size] of ROWS) {
    const [rate, ms, kib] = [`${name}PerSecond`, `${name}StartupMs`, size].map((key) => figures[key])
    if (rate === undefined || ms === undefined || kib === undefined) return undefined
    rows.push([label, rounded(rate), `${number(ms)} ms`, `${number(kib)} KiB`])
  }
  return [
    table(
      [
        "One Hono route, guarded by",
        "Requests a second",
        "Start-up and first request",
        "Minified and gzipped",
      ],
      rows,
    ),
    `The ready-made service, with its console and API docs, is ${number(figures.serviceKiB ?? Number.NaN)} KiB gzipped.`,
  ].join("\n\n")
}
