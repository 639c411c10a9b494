import { setFlagsFromString } from "node:v8"
import { runInNewContext } from "node:vm"
import { expect, test } from "vitest"
import { contextOf } from "../../src/assemble.ts"
import { grantsFromRows, recallGrants } from "../../src/authz/policy-cache.ts"
import { memoryOf } from "../../src/cache/memory.ts"
import { portcullis } from "../../src/core.ts"
import { blankRole } from "../../src/db/roles.ts"
import { createRandom } from "../simulation/random.ts"
import { SECRETS } from "../support/http.ts"

const head = { policy: crypto.randomUUID() }

/** Each set is loaded by a request of its own, with its own copy of the rows. Storage is never reached. */
async function fill({ poolSize, sets: setCount, rolesEach = 20, grantsEach = 500 }) {
  const auth = portcullis()
  const env = { ...SECRETS, DB: { prepare() {} }, CACHE: { get: async () => null, put: async () => {} } }
  const rowOf = (role) =>
    JSON.parse(
      JSON.stringify({
        ...blankRole(`role${role}`, 0),
        permissions: Array.from({ length: grantsEach }, (_, n) => `ledger${n}:action:${role}`),
      }),
    )
  const random = createRandom(1)
  const sets = Array.from({ length: setCount }, () => {
    const roles = new Set()
    while (roles.size < rolesEach) roles.add(random.below(poolSize))
    return roles
  })
  const requests = []
  for (const [set, roles] of sets.entries()) {
    const ctx = contextOf(auth, env)
    requests.push(new WeakRef(ctx))
    grantsFromRows(ctx, head, [...roles].map(rowOf), `set${set}`)
    await new Promise(setImmediate)
  }
  const ctx = contextOf(auth, env)
  const recalled = sets.map((_, set) => recallGrants(ctx, head, `set${set}`))
  return { sets, requests, recalled, versioned: memoryOf(ctx).versioned }
}

test("1,000 sets of 20 roles of 500 grants fit with no eviction", async () => {
  const { sets, recalled } = await fill({ poolSize: 120, sets: 1000 })
  expect(recalled.filter(Boolean)).toHaveLength(1000)
  for (let role = 0; role < 120; role++)
    expect(recalled[0].anywhere.permits(`ledger7:action:${role}`)).toBe(sets[0].has(role))
})

test("past that, no set keeps alive a role that memory no longer counts", async () => {
  const { recalled, versioned } = await fill({ poolSize: 400, sets: 60 })
  const kept = recalled.filter(Boolean)
  expect(kept.length).toBeGreaterThan(0)
  expect(kept.length).toBeLessThan(60)
  expect(kept.flatMap(({ partKeys }) => partKeys).filter((key) => !versioned.has(key))).toEqual([])
})

test("grants in memory do not keep the request that loaded them alive", async () => {
  const { requests, recalled } = await fill({ poolSize: 30, sets: 50, grantsEach: 2 })
  setFlagsFromString("--expose-gc")
  runInNewContext("gc")()
  expect(recalled.filter(Boolean)).toHaveLength(50)
  // V8's optimiser may hold on to one or two for a while.
  expect(requests.filter((request) => request.deref()).length).toBeLessThan(25)
})
