// One round: a new database and new instances, and a stream of operations that its seed decides.
import { EDITS } from "./operations/edits.ts"
import { LOGINS } from "./operations/logins.ts"
import { PASSWORDS } from "./operations/passwords.ts"
import { READS } from "./operations/reads.ts"
import { SESSIONS } from "./operations/sessions.ts"
import { SIGNING_KEYS } from "./operations/signing-keys.ts"
import { workingLately, workingWithin } from "./operations/targets.ts"
import {
  BACKUP_RATE,
  CHANGE_WEIGHTS,
  FOCUSES,
  OPENING,
  READ_WEIGHTS,
  UPHEAVAL_RATES,
  UPKEEP_WEIGHTS,
} from "./plan.ts"
import { startRequest } from "./request.ts"
import { takeBackup, upheave } from "./upheavals.ts"

/**
 * Each makes an operation for the world as it stands, or nothing if it has no target. An operation has:
 * - `text`, for the trace, and `shown`, the credentials it shows, or `refreshes`, the session it refreshes;
 * - `send(instance)`, which makes the request;
 * - `writes`: for each statement it may commit, the matching change to the model;
 * - `expect({ recent, current, recentCallers, currentCallers, request, committed })`, which lists the right answers.
 *   `recent` holds the states within the bound, and `current` those since the request started. The two functions
 *   say whom some credentials may name in each;
 * - `after(success)`, for what the client learns.
 */
const OPERATIONS = { ...READS, ...LOGINS, ...SESSIONS, ...PASSWORDS, ...SIGNING_KEYS, ...EDITS }
const SPELL_STEPS = 12

export async function playRound(world) {
  const { clock, conditions, journal } = world
  const { faultRate } = conditions

  conditions.faultRate = 0
  await open(world)
  conditions.faultRate = faultRate

  for (let step = 0; world.operationsLeft > 0 && !journal.hasViolation(); step++) {
    const isSpent = world.focus && !workingLately(world).includes(world.focus.credential)
    if (step % SPELL_STEPS === 0 || isSpent) world.focus = chooseFocus(world)
    await shake(world)
    await (world.focus ? focusedStep(world) : crowdedStep(world))
  }

  await clock.runOut()
  for (const request of world.unanswered) journal.violate(request, "was never answered")
  return journal.summary()
}

/** Makes the first roles, users and credentials, and a backup of them. */
export async function open(world) {
  for (const kind of OPENING) {
    await complete(world, kind, world.instances[0])
  }
  await takeBackup(world)
}

/**
 * In a crowd, any call to D1 brings an instance up to date, and a race seldom meets the row it is about.
 * So about half of the spells are spent on one credential at one instance, with little else going on.
 */
function chooseFocus(world) {
  const { random, instances } = world
  const focus = random.pick(FOCUSES)
  const working = workingWithin(world, 0)
  // A bearer token expires before its session can time out.
  const credential = random.pick(focus.waits ? working.filter(({ isCookie }) => isCookie) : working)
  if (!credential || random.chance(0.4)) return undefined
  return { credential, position: random.below(instances.length), ...focus }
}

async function focusedStep(world) {
  const { clock, conditions, focus, history, instances, random } = world
  const watched = instances[focus.position]
  // Use at one instance moves a deadline that the others still hold.
  begin(world, random.weighted(focus.reads), focus.waits ? random.pick([watched, ...instances]) : watched)
  await clock.advance(random.duration(100))
  if (focus.waits) return waitOnDeadline(world)
  if (random.chance(0.35)) {
    begin(world, random.weighted(focus.changes), random.pick([watched, ...instances]))
    await clock.advance(random.duration(600))
  }
  if (random.chance(0.3)) {
    // To the first moment at which the last change must hold, or to one shortly before it.
    const dueAt = history.changedAt() + conditions.boundMs - random.pick([0, 0, 0, 200, 500])
    await clock.advance(Math.max(dueAt - clock.now(), 0))
  }
}

/** Goes to the moment the session next changes by itself, to one just before it, or part of the way there. */
async function waitOnDeadline({ activity, clock, conditions, focus, random }) {
  const { kind, name, expiresAt } = focus.credential
  if (kind !== "session") return
  const { activeUntil, rememberedUntil } = activity.timesOf(name)
  const ahead = [expiresAt, activeUntil, rememberedUntil]
    .map((time) => time - clock.now())
    .filter((ms) => ms > 0)
  if (ahead.length === 0) return
  const leftMs = Math.min(...ahead)
  const earlyMs = leftMs > 500 ? random.pick([0, 50, 500, 500]) : 0
  await clock.advance(
    Math.min(leftMs - earlyMs, random.pick([0.25, 0.5, 0.75, 2]) * conditions.lifetimes.idleMs),
  )
}

async function crowdedStep(world) {
  const { clock, conditions, instances, random } = world
  const writes = { ...UPKEEP_WEIGHTS, ...CHANGE_WEIGHTS }
  begin(
    world,
    random.weighted(random.chance(conditions.writeShare) ? writes : READ_WEIGHTS),
    random.pick(instances),
  )
  // A rare silence outlasts KV's staleness, and most sessions.
  await clock.advance(random.duration(random.chance(0.002) ? 90_000 : 100))
}

/** Runs an operation until it is answered. What it left running, such as a loop that keeps the lease warm, goes on. */
export async function complete(world, kind, instance) {
  begin(world, kind, instance)
  await settle(world)
}

export async function settle({ clock, unanswered }) {
  await clock.advance(0)
  while (unanswered.size > 0 && clock.hasEvents()) await clock.advance(50)
}

export function begin(world, kind, instance) {
  const operation = OPERATIONS[kind](world)
  if (!operation || world.operationsLeft === 0) return
  world.operationsLeft -= 1
  world.journal.count("operations", kind)
  world.clock.after(0, () => startRequest(world, instance, { kind, ...operation }))
}

async function shake(world) {
  const { journal, random } = world
  if (random.chance(BACKUP_RATE)) await takeBackup(world)
  for (const [name, rate] of Object.entries(UPHEAVAL_RATES)) {
    if (!random.chance(rate)) continue
    journal.count("faults", name)
    journal.note(name)
    await upheave(world, name)
  }
}
