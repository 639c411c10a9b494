import fc from "fast-check"
import { LRUCache } from "lru-cache"
import { expect, test } from "vitest"
import { Lru } from "../../src/cache/lru.ts"

const KEYS = [..."abcdefgh"]
const step = fc.record({
  action: fc.constantFrom("set", "set", "set", "get", "get", "has", "delete", "deleteWhere", "clear"),
  key: fc.constantFrom(...KEYS),
  size: fc.integer({ min: 1, max: 12 }),
})

test("keeps and drops what lru-cache does, after any run of calls", () => {
  const held = (cache) => [cache.size, cache.calculatedSize, KEYS.filter((key) => cache.has(key))]
  const property = fc.property(
    fc.integer({ min: 8, max: 40 }),
    fc.array(step, { size: "large" }),
    (maxSize, steps) => {
      const [ours, theirs] = [new Lru({ maxSize }), new LRUCache({ maxSize })]
      for (const [value, { action, key, size }] of steps.entries()) {
        if (action === "set") {
          for (const cache of [ours, theirs]) cache.set(key, value, { size })
        } else if (action === "deleteWhere") {
          const isDead = (name, kept) => name < key && kept % 2 === 0
          ours.deleteWhere(isDead)
          for (const [name, kept] of [...theirs]) if (isDead(name, kept)) theirs.delete(name)
        } else {
          const [got, wanted] = [ours[action](key), theirs[action](key)]
          if (action === "get") expect(got).toBe(wanted)
        }
        expect(held(ours)).toEqual(held(theirs))
      }
    },
  )
  fc.assert(property, { numRuns: 60 })
})

test.for([0, -1, Number.NaN])("refuses the size %d, which would let it grow without bound", (size) => {
  expect(() => new Lru({ maxSize: 10 }).set("a", 1, { size })).toThrow("must be above 0")
})
