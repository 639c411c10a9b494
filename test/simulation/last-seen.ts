// Watches the writes of sessions' last-seen times. One write may carry the uses that other requests made.

const STATEMENT = 'update "auth_sessions" set "last_seen_at"'

function wasUsing({ operation, startedAt, answeredAt = Number.POSITIVE_INFINITY }, name, at) {
  const { shown = [], refreshes } = operation
  const isGood = ({ isCookie, inCookie, expiresAt }) => (isCookie && inCookie) || startedAt < expiresAt
  const hasIt = refreshes === name || shown.some((held) => held.name === name && isGood(held))
  return hasIt && at >= startedAt && at <= answeredAt
}

/** Called as a batch is sent. Gives what to do with its results, if it holds such a write. */
export function watchLastSeen(world, request, batch) {
  const { activity, conditions, history, journal, sessionNames } = world
  const position = batch.findIndex(({ statement }) => statement.startsWith(STATEMENT))
  if (position === -1) return
  const sent = JSON.parse(batch[position].params.find((param) => String(param).startsWith("[[")))
  const writtenAt = Math.max(...sent.map(([, seenAt]) => seenAt))
  // The administrator's session is not in the model.
  const uses = sent.filter(([id]) => sessionNames.has(id))

  for (const [id, seenAt] of uses) {
    const name = sessionNames.get(id)
    if (!request.instance.requests.some((any) => wasUsing(any, name, seenAt))) {
      journal.violate(request, `wrote a time for ${name} at which it was not using it`)
    }
    activity.report(name, seenAt)
  }

  return (results) => {
    for (const [id, seenAt] of uses) {
      const name = sessionNames.get(id)
      // Other writes are followed by a read of what is stored.
      const stored =
        !request.operation.refreshes && results[position + 1].results.find((row) => row.id === id)
      if (stored ? stored.last_seen_at === seenAt : stored === false && results[position].meta.changes > 0) {
        if (history.state().credentials[name]) activity.extend(name, seenAt, writtenAt)
        journal.count("checks", uses.length > 1 ? "last-seen written with others" : "last-seen written")
        journal.note(`writes last-seen of ${name}`)
      } else if (stored && stored.expires_at > writtenAt) {
        journal.count("checks", "last-seen recent enough already")
        if (seenAt - stored.last_seen_at >= conditions.lifetimes.idleMs / 4)
          journal.violate(request, `left last-seen of ${name} as it was, though it was due`)
      }
    }
  }
}

/** Gives what is wrong, if a request was let in and left its session closer to a timeout than the slack allows. */
export function checkLastSeen({ activity, sessionNames }, { operation, startedAt }, data) {
  const name = operation.refreshes ?? sessionNames.get(data?.sessionId)
  if (name && activity.isOverdue(name, startedAt)) return `did not write last-seen of ${name}, which was due`
}
