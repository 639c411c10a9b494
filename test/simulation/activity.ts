// The model of session timeouts. Last-seen is not in the change log, so it is kept apart from the history of states.

/** How long an instance may go on believing that a session has timed out. */
const LAPSE_TRUST_MS = 60_000

export function createActivity(clock, { idleMs, maxMs, rememberMs }) {
  /** By name. `deadlines` is every `{ activeUntil, isPruned, until, wasUndone }` that the database has held. */
  const sessions = new Map()
  const deadlineAfter = ({ createdAt }, seenAt) => Math.min(seenAt + idleMs, createdAt + maxMs)
  const stored = (session) => session.deadlines.at(-1)

  function store(session, { activeUntil, isPruned }, wasUndone = false) {
    if (activeUntil === stored(session).activeUntil && isPruned === stored(session).isPruned) return
    Object.assign(stored(session), { until: clock.now(), wasUndone })
    session.deadlines.push({ activeUntil, isPruned, until: Number.POSITIVE_INFINITY })
  }

  /** Beside the deadlines that D1 held during a request, memory may hold two others. */
  function mayBeRemembered({ activeUntil, until, wasUndone }, startedAt) {
    // A write of last-seen, or a restore, came after an instance had seen the session time out.
    const wasSeenToLapse = until >= activeUntil && startedAt - until < LAPSE_TRUST_MS
    // A restore took back some use of the session, which the log cannot show.
    return wasSeenToLapse || (wasUndone && startedAt < activeUntil)
  }

  return {
    start(name, createdAt, rememberMe) {
      const activeUntil = deadlineAfter({ createdAt }, createdAt)
      sessions.set(name, {
        createdAt,
        rememberedUntil: rememberMe ? createdAt + rememberMs : 0,
        reportedAt: createdAt,
        deadlines: [{ activeUntil, isPruned: false, until: Number.POSITIVE_INFINITY }],
      })
    },

    /** A write of last-seen was sent. It may never arrive. */
    report(name, seenAt) {
      const session = sessions.get(name)
      session.reportedAt = Math.max(session.reportedAt, seenAt)
    },
    /** The documented slack: a use may go unreported for less than a quarter of the idle timeout. */
    isOverdue: (name, usedAt) => usedAt - sessions.get(name).reportedAt >= idleMs / 4,

    /** A write of last-seen has run. It does not revive a session that had timed out when it was sent. */
    extend(name, seenAt, sentAt) {
      const session = sessions.get(name)
      const { activeUntil, isPruned } = stored(session)
      if (isPruned || sentAt >= activeUntil) return
      store(session, { activeUntil: Math.max(activeUntil, deadlineAfter(session, seenAt)), isPruned })
    },

    prune() {
      for (const session of sessions.values()) {
        const { activeUntil } = stored(session)
        if (clock.now() >= Math.max(activeUntil, session.rememberedUntil))
          store(session, { activeUntil, isPruned: true })
      }
    },

    /** Gives a function that puts the deadlines back as they are now. */
    backUp() {
      const saved = [...sessions.values()].map((session) => [session, stored(session)])
      return () => {
        for (const [session, deadline] of saved) store(session, deadline, true)
      }
    },

    /** What a request may find a session to be: "authenticated", "remembered", "over" or "pruned". */
    standings(name, startedAt, fresh) {
      const { deadlines, rememberedUntil } = sessions.get(name)
      const now = clock.now()
      const found = deadlines
        .filter((deadline) => deadline.until >= startedAt || (!fresh && mayBeRemembered(deadline, startedAt)))
        .flatMap(({ activeUntil, isPruned }) => {
          if (isPruned) return "pruned"
          return [
            startedAt < activeUntil && "authenticated",
            now >= activeUntil && Math.max(startedAt, activeUntil) < rememberedUntil && "remembered",
            now >= Math.max(activeUntil, rememberedUntil) && "over",
          ].filter(Boolean)
        })
      return [...new Set(found)]
    },

    /** A session's times, as D1 has them now. */
    timesOf(name) {
      const session = sessions.get(name)
      const { createdAt, rememberedUntil } = session
      const { activeUntil, isPruned } = stored(session)
      return {
        createdAt,
        activeUntil,
        isPruned,
        rememberedUntil,
        isAtLimit: activeUntil === createdAt + maxMs,
      }
    },
  }
}
