// A logout, and a login by cookie, end every session that they are shown a token of, however old.

/** Whether a request must, may or cannot have found the session. */
export function isFound({ activity, history }, { startedAt, startPosition, committedPosition }, held) {
  const last = committedPosition === undefined ? history.position() : committedPosition - 1
  const states = history.between(startPosition, last)
  const isStored = activity.standings(held.name, startedAt, true).map((standing) => standing !== "pruned")
  const isReadable = (state) => state.signingKeys[held.keyId] !== "lost"
  return {
    surely:
      isStored.every(Boolean) && states.every((state) => state.credentials[held.name] && isReadable(state)),
    possibly: isStored.some(Boolean) && states.some((state) => state.credentials[held.name]),
  }
}

/** Only where a race leaves it open does the model ask the batch whether a session was found. */
export function endShown(world, state, { request, batch }, shown) {
  const deleted = batch
    .filter(({ statement }) => statement.startsWith('delete from "auth_sessions"'))
    .flatMap(({ params }) => params)
  for (const held of shown) {
    if (isFound(world, request, held).surely || deleted.includes(held.id)) delete state.credentials[held.name]
  }
}
