import { createHash } from "node:crypto"

const TRACE_LINES = 60

/** What a round did: counts by group, and a line for each event. */
export function createJournal(clock) {
  const counts = {}
  const lines = []
  let longestLagMs = 0
  let violation

  return {
    count(group, name) {
      counts[group] ??= {}
      counts[group][name] = (counts[group][name] ?? 0) + 1
    },
    /** An event with no instance concerns them all. */
    note(text, instance) {
      const seconds = (clock.elapsedMs() / 1000).toFixed(2).padStart(8)
      lines.push({ instance, text: `${seconds} s  ${(instance?.name ?? "").padEnd(5)}  ${text}` })
    },
    noteLag(ms) {
      longestLagMs = Math.max(longestLagMs, ms)
    },
    /** Keeps the first only: later ones would mostly be its echoes. */
    violate({ label, instance }, problem) {
      const related = lines.filter((line) => !line.instance || line.instance === instance)
      const trace = related.slice(-TRACE_LINES).map(({ text }) => text)
      violation ??= { request: `${label}, at instance ${instance.name}`, problem, trace }
    },
    hasViolation: () => violation !== undefined,
    summary() {
      const hash = createHash("sha256")
      for (const { text } of lines) hash.update(text)
      return { counts, longestLagMs, violation, elapsedMs: clock.elapsedMs(), digest: hash.digest("hex") }
    },
  }
}
