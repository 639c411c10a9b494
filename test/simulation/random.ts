import { createHash } from "node:crypto"

/** Choices that depend on nothing but the seed and how many were made before. */
export function createRandom(seed) {
  let drawn = 0
  const fraction = () => createHash("sha256").update(`${seed}:${drawn++}`).digest().readUInt32BE() / 2 ** 32
  const below = (limit) => Math.floor(fraction() * limit)
  return {
    below,
    chance: (probability) => fraction() < probability,
    pick: (list) => list[below(list.length)],
    some: (list, probability = 0.5) => list.filter(() => fraction() < probability),
    /** Whole twentieths of a second, so that requests often arrive on the very millisecond a lease ends. */
    duration: (maxMs) => 50 * below(maxMs / 50 + 1),
    /** A key of `{ name: weight }`. */
    weighted(weights) {
      let left = fraction() * Object.values(weights).reduce((sum, weight) => sum + weight)
      return Object.keys(weights).find((name) => {
        left -= weights[name]
        return left < 0
      })
    },
  }
}
