import { PasswordHasher } from "../../src/hasher.ts"
import { currentRequest } from "./request.ts"

/** The real class, a little way off, so that other requests run while a password is hashed. Sometimes it fails. */
export function faultyHasher({ clock, conditions, journal, random }) {
  function fetch(url, init) {
    const request = currentRequest()
    const { promise, resolve, reject } = Promise.withResolvers()
    const fails = random.chance(conditions.faultRate)
    if (fails) journal.count("faults", "hasher fails")
    clock.after(random.duration(200), () => {
      if (request.cancelled) return
      if (fails) reject(new Error("Durable Object reset."))
      else resolve(new PasswordHasher().fetch(new Request(url, init)))
    })
    return promise
  }
  return { newUniqueId: () => "any", get: () => ({ fetch }) }
}
