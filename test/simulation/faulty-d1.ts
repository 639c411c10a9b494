import { DEADLINE_MS } from "../../src/db/store.ts"
import { watchLastSeen } from "./last-seen.ts"
import { bookmarkOf, readReplica } from "./replica.ts"
import { currentRequest, noteAttempt, noteBatch } from "./request.ts"

const FAULTS = { "D1 slow to run": 1, "D1 slow to reply": 5, "D1 fails before": 1, "D1 fails after": 2 }
const FOCUSED_FAULT_RATE = 0.35

/** The real D1 behind a network: a batch runs at one moment and its reply arrives at another, if at all. */
export function faultyD1(world) {
  const { clock, conditions, db, journal, random } = world

  /** `constraint` is that of D1's Sessions API. `session.bookmark` is set once the batch has run. */
  function batch(statements, constraint = "first-primary", session = {}) {
    const request = currentRequest()
    const sentAt = clock.now()
    const noteLastSeen = watchLastSeen(world, request, statements)
    const { promise, resolve, reject } = Promise.withResolvers()
    const rate = world.focus ? FOCUSED_FAULT_RATE : conditions.faultRate * 3
    const fault = random.chance(rate) ? random.weighted(FAULTS) : world.forcedFault
    const delay = (isSlow) =>
      random.duration(isSlow ? random.pick([500, 2000, conditions.boundMs + 3000]) : 50)
    if (fault) journal.count("faults", fault)
    if (statements.length === 2 && request.answeredAt < sentAt) journal.count("checks", "lease kept warm")

    function fail() {
      request.d1Failed = true
      reject(new Error("D1_ERROR: Network connection lost."))
    }

    async function run() {
      noteAttempt(world, request, statements, sentAt)
      if (fault === "D1 fails before") return fail
      try {
        const results = await (constraint === "first-primary"
          ? db.batch(statements)
          : readReplica(world, constraint, statements))
        if (results.some(({ meta }) => meta.changes > 0)) world.writes += 1
        session.bookmark = bookmarkOf(world)
        noteBatch(world, request, statements)
        noteLastSeen?.(results)
        return fault === "D1 fails after" ? fail : () => resolve(results)
      } catch (error) {
        return () => reject(error)
      }
    }

    const [outMs, backMs] = [delay(fault === "D1 slow to run"), delay(fault === "D1 slow to reply")]
    if (outMs + backMs >= DEADLINE_MS) request.d1Failed = true
    clock.after(outMs, async () => {
      const reply = await run()
      clock.after(backMs, () => {
        if (request.cancelled) return
        if (fault) journal.note(`hears back for ${request.label} (${fault})`, request.instance)
        reply()
      })
    })
    return promise
  }

  function withSession(constraint) {
    const session = {}
    return {
      batch: (statements) => batch(statements, constraint, session),
      getBookmark: () => session.bookmark,
    }
  }

  return { prepare: (query) => db.prepare(query), batch: (statements) => batch(statements), withSession }
}
