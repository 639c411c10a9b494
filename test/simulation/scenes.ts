// Faults that rounds seldom meet by chance, played from a script and judged by the same model.
import { begin, complete, open, settle } from "./round.ts"
import { takeBackup, upheave } from "./upheavals.ts"

const REPEATS = 30

export async function playScenes(world) {
  const { conditions, journal } = world
  conditions.faultRate = 0
  await open(world)
  for (const scene of [
    restoreBetweenReads,
    loseEveryReply,
    recordUseLate,
    readLaggingReplica,
    readAbandonedReplica,
  ]) {
    for (let played = 0; played < REPEATS && !journal.hasViolation(); played++) await scene(world)
  }
  return journal.summary()
}

/** Before the restore a token's key is retired, and after it the session is gone. Only a mix of the two lets it in. */
async function restoreBetweenReads(world) {
  const { clock, conditions, held, instances, journal, random } = world
  const [reader, other] = instances
  held.length = 0
  await complete(world, "login without a password", reader)
  // A lease that is still being kept warm would bring the new keys with it, and leave only one read.
  await clock.advance(2 * conditions.boundMs + 100)
  await complete(world, "retire signing key", other)
  await clock.advance(conditions.boundMs + 100)

  begin(world, "request by rule", reader)
  await clock.advance(random.duration(200))
  journal.note("D1 restored")
  await upheave(world, "D1 restored")
  await settle(world)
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

/** Signs someone in, and makes the new session the only one that requests show. */
async function signInAlone(world, instance) {
  world.held.length = 0
  await complete(world, "login by cookie", instance)
  return world.held[0]
}

/** A use waits to be recorded with another session's, and by then its own session has timed out. */
async function recordUseLate(world) {
  const { clock, conditions, held, instances } = world
  const { idleMs } = conditions.lifetimes
  const [reader, other] = instances
  const first = await signInAlone(world, reader)
  await clock.advance(0.21 * idleMs)
  await complete(world, "request by rule", reader)
  await clock.advance(0.5 * idleMs)
  await signInAlone(world, reader)
  await clock.advance(0.3 * idleMs)
  await complete(world, "request by rule", reader)
  await clock.advance(200)
  held.splice(0, 1, ...(first ? [first] : []))
  await complete(world, "request by fresh guard", other)
}

/** A replica has reached the reader's bookmark, but not the logout that followed it. */
async function readLaggingReplica(world) {
  const { backups, clock, conditions, instances, random } = world
  const [reader, other] = instances
  await signInAlone(world, other)
  await complete(world, "cached write", reader)
  backups.length = 0
  await takeBackup(world)
  await complete(world, "logout", other)
  await clock.advance(conditions.boundMs / 2)
  await complete(world, random.pick(["request by rule", "request by fresh guard"]), reader)
  await clock.advance(conditions.boundMs / 2 + 50)
  await complete(world, "request by rule", reader)
}

/** A replica still has a session that a restore has taken away, after the entry that the reader stands at. */
async function readAbandonedReplica(world) {
  const { backups, clock, conditions, instances, journal } = world
  const [reader, other] = instances
  backups.length = 0
  await takeBackup(world)
  await signInAlone(world, other)
  await takeBackup(world)
  const abandoned = backups.pop()
  journal.note("D1 restored")
  await upheave(world, "D1 restored")
  backups.unshift(abandoned)
  await clock.advance(conditions.boundMs + 100)
  await complete(world, "cached join", reader)
  await complete(world, "request by rule", reader)
}
