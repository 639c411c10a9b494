// Takes the place of node:crypto in src/passwords/scrypt.ts, for tests that run inside workerd. At its real cost
// scrypt would take most of their time. Tests that start the bundled service from Node pay it in full.
import { scryptSync as real } from "node:crypto"
import { onTestFinished } from "vitest"

export { randomBytes, timingSafeEqual } from "node:crypto"

let isFullCost = false

/** For a test of hashing itself. Hashes made before this call do not match until the test ends. */
export function hashAtFullCost() {
  isFullCost = true
  onTestFinished(() => {
    isFullCost = false
  })
}

export const scryptSync = (password, salt, bytes, options) =>
  real(password, salt, bytes, isFullCost ? options : { ...options, N: 16 })
