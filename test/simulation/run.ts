// The Node side: starts workerd, has it play rounds, and adds up what they report.
import { bundleWorker, migrate, startWorkerd } from "../../scripts/workerd.ts"
import { storage } from "../support/service.ts"
import { cheapScrypt, removing } from "./mutations.ts"
import { conditionsFor, missingFrom, ROUND_OPERATIONS } from "./plan.ts"

/** Plays whole rounds with the seeds `seed`, `seed + 1` and so on, then the scenes. Stops at the first violation. */
export async function simulate({ seed, operations, without, onRound }) {
  const patches = [cheapScrypt(), ...(without ? [removing(without)] : [])]
  const script = await bundleWorker("test/simulation/worker.ts", false, patches)
  const miniflare = startWorkerd([
    { name: "simulation", script, ...storage(), d1Databases: ["DB", "REPLICA"] },
  ])
  try {
    for (const name of ["DB", "REPLICA"]) await migrate(await miniflare.getD1Database(name))
    const url = await miniflare.unsafeGetDirectURL("simulation")
    const rounds = []
    while (rounds.length * ROUND_OPERATIONS < operations && !rounds.at(-1)?.violation) {
      rounds.push(await playRound(url, seed + rounds.length))
      onRound?.(rounds.length)
    }
    const result = addUp(rounds)
    if (result.violation) return result
    // Their operations are scripted, so they must not count towards what the rounds have tried.
    const scenes = await playRound(url, seed, true)
    return { ...result, violation: scenes.violation && { seed, ...scenes.violation } }
  } finally {
    await miniflare.dispose()
  }
}

async function playRound(url, seed, isScripted = false) {
  const response = await fetch(url, {
    method: "POST",
    body: JSON.stringify({ seed, isScripted }),
  })
  if (!response.ok) throw new Error(`The round with seed ${seed} broke down: ${await response.text()}`)
  return { seed, ...conditionsFor(seed), ...(await response.json()) }
}

function addUp(rounds) {
  const counts = {}
  const longestLagMs = {}
  for (const round of rounds) {
    longestLagMs[round.boundMs] = Math.max(longestLagMs[round.boundMs] ?? 0, round.longestLagMs)
    for (const [group, named] of Object.entries(round.counts)) {
      counts[group] ??= {}
      for (const [name, count] of Object.entries(named))
        counts[group][name] = (counts[group][name] ?? 0) + count
    }
  }
  const neverHappened = missingFrom(counts, rounds.length)
  const { seed, violation } = rounds.at(-1)
  return { rounds, counts, longestLagMs, neverHappened, violation: violation && { seed, ...violation } }
}
