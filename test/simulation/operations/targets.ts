// Whom an operation is about. While the round has a focus, nearly all are about one credential and its user.
import { identify, ROLES } from "../model.ts"

const focused = ({ focus, random }) => (focus && random.chance(0.9) ? focus.credential : undefined)

/** The credentials that worked, shown as they were issued, at some time in the last `ms`. */
export function workingWithin({ activity, clock, held, history }, ms) {
  const since = clock.now() - ms
  const states = history.between(history.positionAt(since), history.position())
  return held.filter((credential) => {
    const { kind, name, isCookie, expiresAt } = credential
    const standings = kind === "key" ? ["authenticated"] : activity.standings(name, since, true)
    return standings.some((standing) => {
      const found = { ...credential, inCookie: isCookie, isExpired: since >= expiresAt, standing }
      return states.some((state) => identify(state, found).name)
    })
  })
}

/** Those that an instance may still believe in, or has only just stopped. */
export const workingLately = (world) => workingWithin(world, 2 * world.conditions.boundMs + 3000)

/** Mostly one that worked lately. */
export function anyCredential(world) {
  const { held, random } = world
  const lists = { lately: workingLately(world), held, none: [] }
  return focused(world) ?? random.pick(lists[random.weighted({ lately: 85, held: 12, none: 3 })])
}

/** Mostly one that works. */
export function anyOfKind(world, kind) {
  const { held, random } = world
  const credential = focused(world)
  if (credential?.kind === kind) return credential
  const pickFrom = (list) => random.pick(list.filter((one) => one.kind === kind))
  return (random.chance(0.8) && pickFrom(workingWithin(world, 0))) || pickFrom(held)
}

export function anyUser(world) {
  const name = focused(world)?.user
  return world.users.find((user) => user.name === name) ?? world.random.pick(world.users)
}

export function anyRole(world) {
  const user = world.history.state().users[focused(world)?.user]
  return world.random.pick(user?.roles.length > 0 ? user.roles : ROLES)
}
