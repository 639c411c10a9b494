import { rounded, table } from "./format.ts"

type Target = { key: string; label: string; unit: string } & ({ atLeast: number } | { atMost: number })

const TARGETS: readonly Target[] = [
  {
    key: "waitShare",
    label: "Share of a lone visitor's clicks that wait for storage",
    unit: "",
    atMost: 0.15,
  },
  {
    key: "vsBetterAuthWait",
    label: "Better Auth's mean wait with its check on D1, over ours",
    unit: "×",
    atLeast: 6,
  },
  {
    key: "vsHollow",
    label: "Guarded route against middleware that checks nothing",
    unit: "×",
    atLeast: 0.92,
  },
  { key: "vsUnguarded", label: "Guarded route against the same route unguarded", unit: "×", atLeast: 0.75 },
  { key: "vsHollowGateway", label: "Gateway against one that checks nothing", unit: "×", atLeast: 0.9 },
  { key: "vsPlainProxy", label: "Gateway against a plain proxy Worker", unit: "×", atLeast: 0.7 },
  {
    key: "capacityMillions",
    label: "Requests a month on one database, modelled, with default settings",
    unit: " M",
    atLeast: 10_000,
  },
  {
    key: "tunedCapacityMillions",
    label: "The same with a 30 s delay, and logins audited for 14 days",
    unit: " M",
    atLeast: 10_000,
  },
  { key: "vsShiroTrie", label: "One check among 10,000 grants against shiro-trie", unit: "×", atLeast: 2 },
  {
    key: "coldGrowth",
    label: "Cold request's time with ten times the users and roles",
    unit: "×",
    atMost: 1.5,
  },
  {
    key: "coreStartupVsBetterAuth",
    label: "Start-up that `portcullis/core` adds, against Better Auth's",
    unit: "×",
    atMost: 0.5,
  },
  {
    key: "startupVsBetterAuth",
    label: "Start-up that the full `portcullis` adds, against Better Auth's",
    unit: "×",
    atMost: 0.5,
  },
  { key: "coreKiB", label: "An app on `portcullis/core`, minified and gzipped", unit: " KiB", atMost: 120 },
  { key: "bundleKiB", label: "The service, minified and gzipped", unit: " KiB", atMost: 200 },
]

export function coversEveryTarget(figures: Record<string, number>): boolean {
  return TARGETS.every(({ key }) => key in figures)
}

/** The figures that were measured, each beside its target. Empty if none has one. */
export function targetsTable(figures: Record<string, number>): string {
  const rows = TARGETS.flatMap((target) => {
    const value = figures[target.key]
    if (value === undefined) return []
    const [wanted, isMet] =
      "atLeast" in target
        ? [`≥ ${target.atLeast.toLocaleString("en-US")}`, value >= target.atLeast]
        : [`≤ ${target.atMost}`, value <= target.atMost]
    return [[target.label, rounded(value) + target.unit, wanted + target.unit, isMet ? "yes" : "**no**"]]
  })
  return rows.length > 0 ? table(["Figure", "Measured", "Target", "Met"], rows) : ""
}
