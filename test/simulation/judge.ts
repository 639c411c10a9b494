// Says which states a request may have been answered from, and holds its answer against them.
import { possibleCallers } from "./callers.ts"
import { countCases } from "./cases.ts"

const UNAVAILABLE = "503 unavailable"

/** Gives what is wrong with the answer, or nothing. */
export function judge(world, request, answer) {
  const { history, journal } = world
  const { operation, startedAt, startPosition, d1Failed } = request
  if (answer === UNAVAILABLE) return d1Failed ? undefined : "503, though none of its calls to D1 failed"

  // A write cannot be its own excuse: a 401 is not right merely because the request ended the session.
  const committed = request.committedPosition !== undefined
  const last = committed ? request.committedPosition - 1 : history.position()
  const callersFrom = (first, fresh) => (shown) =>
    possibleCallers(world, shown, { first, last, startedAt, fresh })
  const rightFrom = (first) =>
    operation.expect({
      recent: history.between(first, last),
      current: history.between(startPosition, last),
      recentCallers: callersFrom(first, false),
      currentCallers: callersFrom(startPosition, true),
      request,
      committed,
    })

  const oldest = oldestAllowed(world, request)
  const right = new Set(rightFrom(oldest))
  if (!right.has(answer))
    return `answered ${answer}\nbut should have been ${[...right].join("\n  or ") || "something else"}`

  journal.count("checks", right.size === 1 ? "one right answer" : "several right answers")
  if (!operation.writes && operation.shown?.length > 0) {
    countCases(world, request, callersFrom(oldest, false)(operation.shown))
  }
  let source = startPosition
  while (!rightFrom(source).includes(answer)) source -= 1
  if (source < startPosition) {
    journal.count("checks", "stale within the bound")
    journal.noteLag(startedAt - history.replacedAt(source))
  }
}

/** The bound runs from the commit, which is earlier, and so stricter, than the acknowledgement. */
function oldestAllowed({ history, conditions }, { startedAt, startPosition, ownChanges }) {
  return Math.max(
    Math.min(history.positionAt(startedAt - conditions.boundMs), startPosition),
    ...ownChanges.filter((position) => !history.wasUndone(position)),
  )
}
