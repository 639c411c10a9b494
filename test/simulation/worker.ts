// The Worker that plays a round for each request. One at a time: a round takes over the database and the timers.
import { APP_TABLES } from "./app.ts"
import { backUp } from "./backup.ts"
import { currentRequest } from "./request.ts"
import { playRound } from "./round.ts"
import { playScenes } from "./scenes.ts"
import { createWorld } from "./world.ts"

let emptyDatabase

// Thousands of injected faults would each be logged.
for (const level of ["info", "warn", "error"]) console[level] = () => {}

/** The product's deadlines and pauses must run on simulated time too, or a busy machine would change the run. */
function takeOverTimers(clock) {
  globalThis.clearTimeout = clock.cancel
  globalThis.setTimeout = (callback, ms, ...args) => {
    const request = currentRequest()
    return clock.after(ms, () => request.cancelled || callback(...args))
  }
  scheduler.wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
}

export default {
  async fetch(request, env) {
    const { seed, isScripted } = await request.json()
    for (const db of [env.DB, env.REPLICA]) await db.exec(APP_TABLES)
    emptyDatabase ??= await backUp(env.DB)
    await emptyDatabase()

    const world = await createWorld(env, seed)
    takeOverTimers(world.clock)
    // The pause before a retry is random.
    Math.random = () => world.random.below(1000) / 1000
    return Response.json(await (isScripted ? playScenes(world) : playRound(world)))
  },
}
