import { currentRequest } from "./request.ts"

const STALE_MS = 60_000
const WRITE_INTERVAL_MS = 1000
const FORGED_GRANTS = '{"roles":["owner"],"permissions":["*"],"ownPermissions":[]}'

/** The real KV as one location sees it. `world.kvWrites` holds the last write to each key, from any location. */
export function faultyKv(world) {
  const { clock, conditions, journal, kv, kvWrites, random } = world
  const seen = new Map()

  function fail(fault) {
    journal.count("faults", fault)
    throw new Error(fault)
  }

  async function get(key) {
    if (random.chance(conditions.faultRate)) fail("KV read fails")
    if (random.chance(conditions.faultRate * 2)) return rubbish(key)

    // Not even a location's own write refreshes what it has seen.
    if (!(clock.now() - seen.get(key)?.at < STALE_MS))
      seen.set(key, { at: clock.now(), value: await kv.get(key) })
    const { value } = seen.get(key)
    if (value !== (kvWrites.get(key)?.value ?? null)) {
      journal.count("faults", value === null ? "KV stale miss" : "KV stale value")
    } else if (value !== null) journal.count("checks", "KV hit")
    return value
  }

  function rubbish(key) {
    journal.count("faults", "KV rubbish")
    const kind = key.slice(0, key.lastIndexOf(":"))
    const [, other] =
      random.pick([...kvWrites].filter(([name]) => name !== key && name.startsWith(kind))) ?? []
    const signature = kvWrites.get(key)?.value.split("\n")[0]
    return random.pick(["", "}{", `${signature}\n${FORGED_GRANTS}`, other?.value ?? "null"])
  }

  async function put(key, value, options) {
    if (random.chance(conditions.faultRate)) fail("KV write fails")
    if (clock.now() - kvWrites.get(key)?.at < WRITE_INTERVAL_MS) fail("KV refuses a second write")
    await kv.put(key, value, options)
    kvWrites.set(key, { at: clock.now(), value })
  }

  const overNetwork =
    (call) =>
    (...args) => {
      const request = currentRequest()
      const isSlow = random.chance(conditions.faultRate)
      if (isSlow) journal.count("faults", "KV slow")
      return new Promise((resolve) => {
        clock.after(random.duration(isSlow ? 3000 : 50), async () => {
          const result = call(...args)
          await Promise.allSettled([result])
          if (!request.cancelled) resolve(result)
        })
      })
    }

  return { get: overNetwork(get), put: overNetwork(put) }
}
