// Runs the revocation fault simulation. CONTRIBUTING.md describes it.
import { parseArgs } from "node:util"
import { SAFEGUARDS } from "../test/simulation/mutations.ts"
import { ROUND_OPERATIONS } from "../test/simulation/plan.ts"
import { simulate } from "../test/simulation/run.ts"

const USAGE = `Usage: npm run simulate -- [--operations 120000] [--seed 1] [--without <safeguard>]
Safeguards: ${Object.keys(SAFEGUARDS).join(", ")}`

function readFlags(): { operations: number; seed: number; without?: string } {
  try {
    const { operations, seed, without } = parseArgs({
      options: {
        operations: { type: "string", default: "120000" },
        seed: { type: "string", default: "1" },
        without: { type: "string" },
      },
    }).values
    if (!/^[1-9]\d{0,11}$/.test(operations)) throw new Error("--operations must be a whole number above 0.")
    if (!/^\d{1,12}$/.test(seed)) throw new Error("--seed must be a whole number of at most 12 digits.")
    if (without !== undefined && !Object.hasOwn(SAFEGUARDS, without)) {
      throw new Error(`There is no safeguard "${without}".`)
    }
    return { operations: Number(operations), seed: Number(seed), without }
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`)
    process.exit(2)
  }
}

const figure = (count: number): string => count.toLocaleString("en-US")

function printCounts(group: string, named: Record<string, number>): void {
  console.log(`\n${group}: ${figure(Object.values(named).reduce((sum, count) => sum + count))}`)
  for (const name of Object.keys(named).sort()) console.log(`${figure(named[name]).padStart(10)}  ${name}`)
}

function showProgress(rounds: number): void {
  if (rounds % 10 === 0) console.error(`${figure(rounds * ROUND_OPERATIONS)} operations`)
}

const flags = readFlags()
const { rounds, counts, longestLagMs, neverHappened, violation } = await simulate({
  ...flags,
  onRound: showProgress,
})

for (const group of Object.keys(counts).sort()) printCounts(group, counts[group])
console.log("\nlongest that a replaced state went on answering")
for (const [bound, lag] of Object.entries(longestLagMs)) {
  console.log(`${`${Number(lag) / 1000} s`.padStart(10)}  with a bound of ${Number(bound) / 1000} s`)
}
const minutes = Math.round(rounds.reduce((sum, { elapsedMs }) => sum + elapsedMs, 0) / 60_000)
console.log(`\nSeeds ${flags.seed} to ${rounds.at(-1).seed}, ${figure(minutes)} simulated minutes.`)

if (violation) {
  const without = flags.without ? ` --without ${flags.without}` : ""
  console.log(`\n${violation.trace.join("\n")}\n\nViolation: ${violation.request}\n${violation.problem}`)
  console.log(
    `Repeat it: npm run simulate -- --seed ${violation.seed} --operations ${ROUND_OPERATIONS}${without}`,
  )
} else if (neverHappened.length > 0) {
  console.log(`No violation, but the run was too short to try everything:\n  ${neverHappened.join("\n  ")}`)
} else {
  console.log("No violation.")
}
process.exitCode = violation || neverHappened.length > 0 ? 1 : 0
