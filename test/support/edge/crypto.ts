// Takes the place of node:crypto in a Worker behind the edge.
import real from "node:crypto"

export * from "node:crypto"

const MOST_ITERATIONS = 100_000

export function checkIterations(count) {
  if (!(count > MOST_ITERATIONS)) return
  const problem = `iteration counts above ${MOST_ITERATIONS} are not supported (requested ${count})`
  throw new DOMException(`Pbkdf2 failed: ${problem}.`, "NotSupportedError")
}

const capped =
  (derive) =>
  (password, salt, iterations, ...rest) => {
    checkIterations(iterations)
    return derive(password, salt, iterations, ...rest)
  }

export const pbkdf2 = capped(real.pbkdf2)
export const pbkdf2Sync = capped(real.pbkdf2Sync)
export default { ...real, pbkdf2, pbkdf2Sync }
