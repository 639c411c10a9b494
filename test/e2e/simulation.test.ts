// The quick set. `npm run simulate` is the long one.
import { describe, expect, test } from "vitest"
import { bundleWorker } from "../../scripts/workerd.ts"
import { removing, SAFEGUARDS } from "../simulation/mutations.ts"
import { ROUND_OPERATIONS } from "../simulation/plan.ts"
import { simulate } from "../simulation/run.ts"

const SEED = 1
const OPERATIONS = 8 * ROUND_OPERATIONS

test("no answer is wrong, in rounds that try every operation and fault", async () => {
  const { violation, neverHappened, longestLagMs } = await simulate({ seed: SEED, operations: OPERATIONS })
  expect(violation).toBeUndefined()
  expect(neverHappened).toEqual([])
  expect(longestLagMs[0]).toBe(0)
  // Memory did answer from a replaced state until late in the lease, so the bound was really put to the test.
  expect(longestLagMs[5000]).toBeGreaterThan(4000)
  expect(longestLagMs[5000]).toBeLessThan(5000)
})

describe("with a safeguard removed", () => {
  // These seeds pass above and fail early here. If the stream of operations changes, the search just takes longer.
  const searchWithout = (without, seed) => simulate({ seed, operations: 20 * ROUND_OPERATIONS, without })

  test.for([
    ["lease-check", 1, /^#\d+ (read|edit|delete|query) /],
    ["race-guard", 1, /^#\d+ (read|edit|delete|query) /],
    ["query-reread", 4, /^#\d+ query /],
  ])("the simulation fails without the %s", async ([safeguard, seed, request]) => {
    const { violation } = await searchWithout(safeguard, seed)
    expect(violation).toMatchObject({
      request: expect.stringMatching(request),
      problem: expect.stringMatching(/^answered (200|40[13]) .*\nbut should have been/),
    })
    expect(violation.trace.at(-1)).toContain(`answers ${violation.request.split(" ")[0]} `)
  })

  test.for([
    ["keyring-match", /^answered 200 .*\nbut should have been 401 /],
    ["unsure-write-check", /^answered 200 .*\nbut should have been 200 /],
  ])("a scripted scene fails without the %s", async ([without, problem]) => {
    const { violation } = await simulate({ seed: SEED, operations: ROUND_OPERATIONS, without })
    expect(violation.problem).toMatch(problem)
  })

  test("the seed of a violation repeats it, event for event", async () => {
    const first = await searchWithout("race-guard", 1)
    const again = await searchWithout("race-guard", first.violation.seed)
    expect(again.rounds).toEqual(first.rounds.slice(-1))
  })

  test("every patch still applies, and one that does not is an error", async () => {
    const alone = {
      name: "one file alone",
      setup: (build) =>
        build.onResolve({ filter: /./ }, ({ importer }) => (importer ? { external: true } : null)),
    }
    for (const name of Object.keys(SAFEGUARDS)) {
      const [file] = SAFEGUARDS[name]
      await bundleWorker(file, false, [alone, removing(name)])
    }
    const outdated = removing("nothing", ["src/cache/lease.ts", "no such text", ""])
    await expect(bundleWorker("src/cache/lease.ts", false, [alone, outdated])).rejects.toThrow(
      "Cannot remove nothing",
    )
  })
})
