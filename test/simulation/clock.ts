/** Simulated time. Only one event runs at once, and all it woke comes to rest before the next: so a run repeats. */
export function createClock(startedAt = Date.UTC(2030, 0, 1)) {
  const events = []
  let time = startedAt

  async function runUntil(end) {
    while (events[0]?.at <= end) {
      const { at, action } = events.shift()
      time = at
      await action()
      await comeToRest()
    }
  }

  return {
    now: () => time,
    elapsedMs: () => time - startedAt,
    after(ms, action) {
      const event = { at: time + ms, action }
      events.splice(events.findLastIndex(({ at }) => at <= event.at) + 1, 0, event)
      return event
    },
    cancel(event) {
      if (events.includes(event)) events.splice(events.indexOf(event), 1)
    },
    async advance(ms) {
      const end = time + ms
      await runUntil(end)
      time = end
    },
    hasEvents: () => events.length > 0,
    runOut: () => runUntil(Number.POSITIVE_INFINITY),
  }
}

/** A real timer fires only once workerd has nothing else to do. */
const comeToRest = scheduler.wait.bind(scheduler, 0)
