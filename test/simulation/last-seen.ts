// Watches the writes of a session's last-seen time, which any request that shows the session may make.

const STATEMENT = 'update "auth_sessions" set "last_seen_at"'

/** Called as a batch is sent. Gives what to do once it has run, if it holds such a write. */
export function watchLastSeen(world, request, batch) {
  const { activity, clock, history, journal, sessionNames } = world
  const { params = [] } = batch.find(({ statement }) => statement.startsWith(STATEMENT)) ?? {}
  const name = params.map((param) => sessionNames.get(param)).find(Boolean)
  if (!name) return

  const [seenAt] = params
  const { shown = [], refreshes } = request.operation
  const isGood = ({ isCookie, inCookie, expiresAt }) =>
    (isCookie && inCookie) || request.startedAt < expiresAt
  const isInUse = refreshes === name || shown.some((held) => held.name === name && isGood(held))
  if (!isInUse || !(seenAt >= request.startedAt && seenAt <= clock.now())) {
    journal.violate(request, `wrote a time for ${name} at which it was not using it`)
  }
  activity.report(name, seenAt)
  return () => {
    if (history.state().credentials[name]) activity.extend(name, seenAt)
    journal.count("checks", "last-seen written")
    journal.note(`writes last-seen of ${name}`)
  }
}

/** Gives what is wrong, if a request was let in and left its session closer to a timeout than the slack allows. */
export function checkLastSeen({ activity, sessionNames }, { operation, startedAt }, data) {
  const name = operation.refreshes ?? sessionNames.get(data?.sessionId)
  if (name && activity.isOverdue(name, startedAt)) return `did not write last-seen of ${name}, which was due`
}
