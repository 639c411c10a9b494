// Faults that rounds seldom meet by chance, played from a script and judged by the same model.
import { begin, open } from "./round.ts"
import { UPHEAVALS } from "./upheavals.ts"

const REPEATS = 30

export async function playScenes(world) {
  const { conditions, journal } = world
  conditions.faultRate = 0
  await open(world)
  for (const scene of [restoreBetweenReads, loseEveryReply]) {
    for (let played = 0; played < REPEATS && !journal.hasViolation(); played++) await scene(world)
  }
  return journal.summary()
}

function complete(world, kind, instance) {
  begin(world, kind, instance)
  return world.clock.runOut()
}

/** Before the restore a token's key is retired, and after it the session is gone. Only a mix of the two lets it in. */
async function restoreBetweenReads(world) {
  const { clock, conditions, held, instances, journal, random } = world
  const [reader, other] = instances
  held.length = 0
  await complete(world, "login without a password", reader)
  await complete(world, "retire signing key", other)
  await clock.advance(conditions.boundMs + 100)

  begin(world, "request by rule", reader)
  await clock.advance(random.duration(200))
  journal.note("D1 restored")
  await UPHEAVALS["D1 restored"](world)
  await clock.runOut()
}

/** A write commits, and no retry gets an answer either, so its instance cannot learn what happened. */
async function loseEveryReply(world) {
  const [writer] = world.instances
  // With the administrator not yet in memory, the request would fail before it wrote.
  await complete(world, "cached write", writer)
  await complete(world, "cached join", writer)
  world.forcedFault = "D1 fails after"
  await complete(world, "cached write", writer)
  world.forcedFault = undefined
  await complete(world, "cached join", writer)
}
