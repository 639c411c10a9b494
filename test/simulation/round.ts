// One round: a new database and new instances, and a stream of operations that its seed decides.
import { EDITS } from "./operations/edits.ts"
import { READS } from "./operations/reads.ts"
import { SESSIONS } from "./operations/sessions.ts"
import { BACKUP_RATE, OPENING, READ_WEIGHTS, UPHEAVAL_RATES, WRITE_WEIGHTS } from "./plan.ts"
import { startRequest } from "./request.ts"
import { takeBackup, UPHEAVALS } from "./upheavals.ts"

/**
 * Each makes an operation for the world as it stands, or nothing if it has no target. An operation has:
 * - `text`, for the trace, and `held`, the credential it shows;
 * - `send(instance)`, which makes the request;
 * - `writes`: for each statement it may commit, the matching change to the model;
 * - `expect({ recent, current, times, committed })`, which lists the right answers. `recent` holds the states
 *   within the bound, and `current` those since the request started;
 * - `after(success)`, for what the client learns.
 */
const OPERATIONS = { ...READS, ...SESSIONS, ...EDITS }
const FROM_MEMORY = ["request by rule", "request by guard", "cached join"]

export async function playRound(world, operations) {
  const { clock, conditions, journal, random } = world
  const { faultRate } = conditions

  conditions.faultRate = 0
  for (const kind of OPENING) {
    begin(world, kind)
    await clock.runOut()
  }
  await takeBackup(world)
  conditions.faultRate = faultRate

  for (let begun = OPENING.length; begun < operations && !journal.hasViolation(); ) {
    await shake(world)
    const weights = random.chance(conditions.writeShare) ? WRITE_WEIGHTS : READ_WEIGHTS
    if (begin(world, random.weighted(weights))) begun += 1
    await clock.advance(gapMs(world))
  }

  await clock.runOut()
  for (const request of world.unanswered) journal.violate(request, "was never answered")
  return journal.summary()
}

function begin(world, kind) {
  const operation = OPERATIONS[kind](world)
  if (!operation) return false
  world.journal.count("operations", kind)
  // Any call to D1 brings an instance up to date. The first is spared most, so that it leans on its lease.
  const isSpared = !FROM_MEMORY.includes(kind) && world.random.chance(0.95)
  const instance = world.random.pick(world.instances.slice(isSpared ? 1 : 0))
  world.clock.after(0, () => startRequest(world, instance, { kind, ...operation }))
  return true
}

async function shake(world) {
  const { journal, random } = world
  if (random.chance(BACKUP_RATE)) await takeBackup(world)
  for (const [name, rate] of Object.entries(UPHEAVAL_RATES)) {
    if (!random.chance(rate)) continue
    journal.count("faults", name)
    journal.note(name)
    await UPHEAVALS[name](world)
  }
}

/** Mostly bursts, which make races. Lulls let leases end, with nothing having renewed them, and KV catch up. */
function gapMs({ random, conditions }) {
  const pace = random.weighted({ burst: 970, lull: 29, silence: 1 })
  return random.duration({ burst: 100, lull: conditions.boundMs + 1000, silence: 90_000 }[pace])
}
