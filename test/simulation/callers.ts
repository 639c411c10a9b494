// Whom a request may be taken to come from, given the credentials it shows and the states it may be answered from.
import { guest, identify } from "./model.ts"

/**
 * `shown` is in the order of preference: the first good one counts, and if none is good the first gives the refusal.
 * Each caller comes with its `state`, and with the credential as it was found, `held`.
 */
export function possibleCallers(world, shown, span) {
  if (shown.length === 0) {
    return world.history
      .between(span.first, span.last)
      .map((state) => ({ ...guest("401 token_missing"), state }))
  }
  const known = []
  let refused
  for (const held of shown) {
    const callers = holdersOf(world, held, span)
    known.push(...callers.filter(({ name }) => name))
    if (callers.every(({ name }) => name)) return known
    refused ??= callers.filter(({ name }) => !name)
  }
  return [...known, ...refused]
}

function holdersOf({ activity, clock, history }, credential, { first, last, startedAt, fresh }) {
  // Otherwise a 401 for a new session would pass, as the answer from just before the sign-in.
  const states = history.between(Math.max(first, credential.issuedPosition), last)
  const expiries = new Set([startedAt, clock.now()].map((time) => time >= credential.expiresAt))
  const standings =
    credential.kind === "key" ? ["authenticated"] : activity.standings(credential.name, startedAt, fresh)

  return states.flatMap((state) => {
    // A token outlives its key only if one restore has the key sign again, and a second undoes the first.
    const [earliest, latest] = state.keyDeadlines[credential.keyId] ?? []
    const keyEndings = [...new Set([startedAt >= latest, clock.now() >= earliest])]
    const findings = [...expiries].flatMap((isExpired) =>
      keyEndings.flatMap((isKeyOver) =>
        standings.map((standing) => ({ ...credential, isExpired, isKeyOver, standing })),
      ),
    )
    const callers = findings.map((held) => ({ ...identify(state, held), state, held }))
    // Only an instance that knew a key before a restore took it away can still read what it signed.
    const isUnreadable = state.signingKeys[credential.keyId] === "lost"
    return isUnreadable ? [...callers, { ...guest("401 token_invalid"), state, held: credential }] : callers
  })
}
