// The README's figures, for someone who is choosing a library.
import { number, percent, rounded, table } from "./format.ts"

/** A contender, its label, how soon a revocation holds, and the figure that has its size. */
const ROWS = [
  ["portcullis", "Portcullis", "5 s", "portcullisKiB"],
  ["betterAuth", "Better Auth, check on D1", "At once", "betterAuthKiB"],
  ["betterAuthCookie", "Better Auth, cookie cache", "5 minutes", "betterAuthKiB"],
] as const

/** Undefined unless the run measured waiting, throughput, start-up and size. */
export function headline(figures: Record<string, number>): string | undefined {
  const rows: string[][] = []
  for (const [name, label, revokes, size] of ROWS) {
    const [wait, rate, ms, kib] = [`${name}WaitMs`, `${name}PerSecond`, `${name}StartupMs`, size].map(
      (key) => figures[key],
    )
    if (wait === undefined || rate === undefined || ms === undefined || kib === undefined) return undefined
    rows.push([label, `${number(wait)} ms`, revokes, rounded(rate), `${number(ms)} ms`, `${number(kib)} KiB`])
  }
  const head = [
    "Mean wait a click",
    "Revokes within",
    "Requests a second",
    "Start-up and first request",
    "Minified and gzipped",
  ]
  return [
    `With the database 150 ms away, **a visitor waits ${number(figures.portcullisWaitMs ?? Number.NaN)} ms a click** on average, ` +
      `and ${percent(1 - (figures.waitShare ?? Number.NaN))} of clicks do not wait at all.`,
    table(["One Hono route, guarded by", ...head], rows),
    `With \`portcullis/core\` the app is ${number(figures.coreKiB ?? Number.NaN)} KiB. The ready-made service, with its console and API docs, is ${number(figures.serviceKiB ?? Number.NaN)} KiB gzipped.`,
  ].join("\n\n")
}
