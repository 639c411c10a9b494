import { emptyState } from "./model.ts"

/** Every state that the database has been in. A position is an index into them. */
export function createHistory(clock) {
  const entries = [{ state: emptyState(), since: Number.NEGATIVE_INFINITY }]
  const append = (state) => entries.push({ state, since: clock.now() }) - 1
  const state = () => entries.at(-1).state

  return {
    state,
    position: () => entries.length - 1,
    positionAt: (time) => entries.findLastIndex(({ since }) => since <= time),
    changedAt: () => entries.at(-1).since,
    replacedAt: (position) => entries[position + 1].since,
    between: (first, last) => entries.slice(first, last + 1).map((entry) => entry.state),
    wasUndone: (position) => entries[position].undone === true,
    /** Gives the new position. */
    change(edit) {
      const next = structuredClone(state())
      edit(next)
      return append(next)
    },
    /** `keyIds` are all the signing keys there have been. */
    restore(position, keyIds) {
      for (const entry of entries.slice(position + 1)) entry.undone = true
      const restored = structuredClone(entries[position].state)
      for (const id of keyIds) restored.signingKeys[id] ??= "lost"
      append(restored)
    },
  }
}
