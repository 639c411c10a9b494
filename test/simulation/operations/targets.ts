// Whom an operation is about. While the round has a focus, nearly all are about one credential and its user.
import { identify, ROLES } from "../model.ts"

const focused = ({ focus, random }) => (focus && random.chance(0.9) ? focus.credential : undefined)

/** The credentials that worked at some time in the last `ms`. */
export function workingWithin({ clock, held, history }, ms) {
  const states = history.between(history.positionAt(clock.now() - ms), history.position())
  return held.filter((credential) => states.some((state) => identify(state, credential, clock.now()).name))
}

/** Mostly one that an instance may still believe in. A copy, since a refresh changes the original. */
export function anyCredential(world) {
  const { conditions, held, random } = world
  const lists = { lately: workingWithin(world, 2 * conditions.boundMs + 3000), held, none: [] }
  const credential = focused(world) ?? random.pick(lists[random.weighted({ lately: 85, held: 12, none: 3 })])
  return credential && { ...credential }
}

export function anyOfKind(world, kind) {
  const credential = focused(world)
  return credential?.kind === kind
    ? credential
    : world.random.pick(world.held.filter((one) => one.kind === kind))
}

export function anyUser(world) {
  const name = focused(world)?.user
  return world.users.find((user) => user.name === name) ?? world.random.pick(world.users)
}

export function anyRole(world) {
  const user = world.history.state().users[focused(world)?.user]
  return world.random.pick(user?.roles.length > 0 ? user.roles : ROLES)
}
