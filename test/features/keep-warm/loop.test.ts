// On the simulation's clock, with D1 a set distance away.
import { afterEach, expect, test, vi } from "vitest"
import { KEEP_WARM_LIMITS } from "../../../src/features/keep-warm/limits.ts"
import { createClock } from "../../simulation/clock.ts"
import { createWorld, ORIGIN } from "../../support/world.ts"

afterEach(() => vi.restoreAllMocks())

async function farAway(d1Ms, options, firstCallsMs = []) {
  const world = await createWorld()
  const clock = createClock(world.clock.now())
  const rules = [["/**", "authc"]]
  const near = world.isolate({ rules, now: clock.now })
  const user = await near.actAs()
  const { app, auth, env, calls, faults } = world.isolate({ rules, now: clock.now, ...options })
  const timers = new Set()
  vi.spyOn(scheduler, "wait").mockImplementation(
    (ms) => new Promise((resolve) => timers.add(clock.after(ms, resolve))),
  )
  faults.d1 = (_, run) =>
    new Promise((resolve, reject) =>
      clock.after(firstCallsMs.shift() ?? d1Ms, () => run().then(resolve, reject)),
    )
  faults.kv = async () => null

  async function waitFor(work) {
    const startedAt = clock.now()
    let result
    work.then((value) => (result = { value, waitedMs: clock.now() - startedAt }))
    while (!result) await clock.advance(0).then(() => (result ? undefined : step()))
    return result
  }
  const step = () => (clock.hasEvents() ? clock.advance(10) : new Promise((resolve) => setTimeout(resolve)))

  return {
    ...{ clock, calls, near, user, auth, env, waitFor },
    /** What becomes of a request's timers when Cloudflare ends it. */
    kill: () => timers.forEach(clock.cancel),
    async click(afterMs = 0, { path = "/doc", times = 1 } = {}) {
      await clock.advance(afterMs)
      const send = () => app.request(ORIGIN + path, { headers: user.headers }, env, { waitUntil() {} })
      const { value, waitedMs } = await waitFor(Promise.all(Array.from({ length: times }, send)))
      return { status: value[0].status, trips: Math.round(waitedMs / d1Ms) }
    },
  }
}
const AT_ONCE = { status: 200, trips: 0 }
const ONE_TRIP = { status: 200, trips: 1 }

test("a click 8 or 20 seconds after the last waits for nothing, and one after 31 for one round trip", async () => {
  const { click } = await farAway(150)
  expect(await click()).toEqual(ONE_TRIP)
  for (const gapMs of [8000, 20_000, 20_000, 29_000, 8000]) expect(await click(gapMs)).toEqual(AT_ONCE)
  expect(await click(31_000)).toEqual(ONE_TRIP)
})

test("a logout elsewhere still holds within the delay, with no wait", async () => {
  const { click, near, user } = await farAway(150)
  await click()
  await click(8000)
  await near.call("POST", "/auth/logout", user)
  expect((await click(5001)).status).toBe(401)
})

test("there is one loop however many requests come, and it ends", async () => {
  const { click, clock, calls } = await farAway(150)
  await click()
  await clock.advance(1000)
  calls.d1 = 0
  for (let second = 0; second < 40; second++) await click(1000)
  expect(calls.d1).toBe(10)
  await clock.advance(26_000)
  expect(calls.d1).toBeLessThanOrEqual(17)
  expect(clock.hasEvents()).toBe(false)
})

test("it renews early enough for a slow round trip", async () => {
  const { click } = await farAway(1500)
  await click()
  for (let clicks = 0; clicks < 6; clicks++) expect(await click(6700)).toEqual(AT_ONCE)
})

test("the next request takes over from one that has died", async () => {
  const { click, clock, kill } = await farAway(150)
  await click()
  await clock.advance(1000)
  kill()
  expect(await click(8000)).toEqual(ONE_TRIP)
  expect(await click(8000)).toEqual(AT_ONCE)
})

test("one request makes only so many renewals", async () => {
  const { click, clock, calls } = await farAway(150, { revocationSeconds: 1 })
  await click()
  await clock.runOut()
  expect(calls.d1).toBe(1 + KEEP_WARM_LIMITS.renewalsPerRequest)
})

test.for([
  ["D1 is near", 10, {}],
  ["it is turned off", 150, { keepWarmSeconds: 0 }],
  ["every request reads D1 anyway", 150, { revocationSeconds: 0 }],
])("nothing is left running when %s", async ([, d1Ms, options]) => {
  const { click, clock } = await farAway(d1Ms, options)
  await click()
  expect(clock.hasEvents()).toBe(false)
})

test("one slow call costs one more, and holds nothing up", async () => {
  const { clock, calls, click } = await farAway(10, {}, [150])
  await click()
  await clock.advance(200)
  expect([calls.d1, clock.hasEvents()]).toEqual([2, false])
})

test("nor do many slow calls at once, as when they queue on a busy machine", async () => {
  const { clock, click } = await farAway(10, {}, [10, ...Array(8).fill(150)])
  await click()
  await click(0, { path: "/auth/sessions", times: 8 })
  await clock.advance(500)
  expect(clock.hasEvents()).toBe(false)
})

test("the server API starts no loop, since a queue or a cron job would wait for it", async () => {
  const { auth, env, user, clock, waitFor } = await farAway(150)
  for (const options of [{}, { execution: { waitUntil() {} } }]) {
    const { value } = await waitFor(auth.api(env, options).subject(user.id, { fresh: true }))
    expect([value.id, clock.hasEvents()]).toEqual([user.id, false])
  }
})
