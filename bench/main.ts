// `npm run bench`. CONTRIBUTING.md gives the method.
import { spawnSync } from "node:child_process"
import { statSync } from "node:fs"
import { join } from "node:path"
import { parseArgs } from "node:util"
import { FULL, type Part, QUICK } from "./part.ts"
import { against } from "./parts/against.ts"
import { bundleSize } from "./parts/bundle-size.ts"
import { calls } from "./parts/calls.ts"
import { checks } from "./parts/checks.ts"
import { cold } from "./parts/cold.ts"
import { latency, liveLatency } from "./parts/latency.ts"
import { memory } from "./parts/memory.ts"
import { soak } from "./parts/soak.ts"
import { startup } from "./parts/startup.ts"
import { throughput } from "./parts/throughput.ts"
import { whereAndWhen, writeDocs } from "./report/docs.ts"
import { headline } from "./report/headline.ts"
import { coversEveryTarget, targetsTable } from "./report/targets.ts"

const USUAL: Record<string, Part> = { latency, throughput, checks, cold, startup, bundle: bundleSize, calls }
const SLOW: Record<string, Part> = { memory, soak, live: liveLatency }
const PARTS = new Map(Object.entries({ ...USUAL, ...SLOW }))

const USAGE = `Usage: npm run bench -- [part...] [option...]

Parts
  ${Object.keys(USUAL).join(", ")}: run when no part is named
  ${Object.keys(SLOW).join(", ")}: slow, and run only by name
  all

Options
  --against REF  Compare warm throughput with a git ref, or a built checkout. Then only named parts run
  --json         End with the figures as one line of JSON
  --quick        A short trial, too noisy to publish
  --write-docs   Rewrite the figures and the chart in the docs from this run
  --help`

function refuse(problem: string): never {
  console.error(`${problem}\n\n${USAGE}`)
  process.exit(2)
}

function readArguments(): { names: string[]; version?: string; flags: Record<string, boolean | undefined> } {
  const flag = { type: "boolean" } as const
  try {
    const options = {
      json: flag,
      quick: flag,
      "write-docs": flag,
      help: flag,
      against: { type: "string" },
    } as const
    const { values, positionals } = parseArgs({ options, allowPositionals: true })
    const { against: version, ...flags } = values
    const named = positionals.flatMap((name) => (name === "all" ? [...PARTS.keys()] : name))
    return { flags, version, names: named.length > 0 || version ? named : Object.keys(USUAL) }
  } catch (error) {
    return refuse((error as Error).message)
  }
}

function installPeers(): void {
  const changedAt = (file: string): number =>
    statSync(join(import.meta.dirname, file), { throwIfNoEntry: false })?.mtimeMs ?? 0
  if (changedAt("node_modules/.package-lock.json") >= changedAt("package-lock.json")) return
  const command = "npm ci --ignore-scripts --no-audit --no-fund --loglevel=error"
  const { status } = spawnSync(command, { cwd: import.meta.dirname, stdio: ["ignore", 2, 2], shell: true })
  if (status !== 0) process.exit(status ?? 1)
}

const { names, version, flags } = readArguments()
if (flags.help) {
  console.log(USAGE)
  process.exit(0)
}
if (flags.quick && flags["write-docs"]) refuse("The figures of a quick run are not fit for the docs.")
const chosen = names.map((name) => ({ name, part: PARTS.get(name) ?? refuse(`There is no part "${name}".`) }))
installPeers()

const effort = flags.quick ? QUICK : FULL
const figures: Record<string, number> = {}
for (const { name, part } of chosen) {
  console.log(`\n## ${name}\n`)
  const findings = await part(effort)
  Object.assign(figures, findings.figures)
  console.log(Object.values(findings.blocks).join("\n\n"))
  for (const failure of findings.failures ?? []) {
    console.error(`FAILED: ${failure}`)
    process.exitCode = 1
  }
  if (flags["write-docs"]) writeDocs(findings)
}

// Never written to the docs, which describe one version.
if (version) {
  const findings = await against(version, effort)
  Object.assign(figures, findings.figures)
  console.log(`\n## against\n\n${findings.blocks.against}`)
}

const comparison = headline(figures)
if (comparison) console.log(`\n${comparison}`)
if (comparison && flags["write-docs"])
  writeDocs({ blocks: { headline: `${comparison}\n\n${whereAndWhen()}` } })

const targets = `${targetsTable(figures)}\n\n${whereAndWhen()}`.trim()
console.log(`\n${targets}`)
if (flags["write-docs"] && coversEveryTarget(figures)) writeDocs({ blocks: { targets } })
if (flags.json) {
  console.log(
    JSON.stringify(figures, (_, value) => (typeof value === "number" ? +value.toPrecision(4) : value)),
  )
}
