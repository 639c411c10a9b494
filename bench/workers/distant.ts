// Puts an app's D1 far away. Requests are then served in real time, and /bench/visits plays some on a driven clock.
import { env } from "cloudflare:workers"
import type { Hono } from "hono"
import { createClock } from "../../test/simulation/clock.ts"
import { play, type Visit } from "../rig/visit.ts"

type Method = (...args: unknown[]) => Promise<unknown>
type Clock = ReturnType<typeof createClock>

const { DB, CACHE, D1_MS, KV_MS } = env as {
  DB: D1Database
  CACHE: KVNamespace
  D1_MS: number
  KV_MS: number
}
const real = { Date, setTimeout, clearTimeout }
const pause = (ms: number): Promise<unknown> => new Promise((resolve) => setTimeout(resolve, ms))

scheduler.wait = pause as Scheduler["wait"]

let isDistant = false
let driven: Clock | undefined
let d1Calls = 0

/** Half of the way lies before the call runs, and half after. */
function delay(owner: object, names: string[], ms: number): void {
  const methods = Object.getPrototypeOf(owner) as Record<string, Method>
  for (const name of names) {
    const call = methods[name] as Method
    methods[name] = async function (...args) {
      if (!isDistant) return call.apply(this, args)
      if (owner !== CACHE) d1Calls += 1
      await pause(ms / 2)
      // A driven clock stands still while the real call runs.
      const result = await (driven
        ? new Promise((resolve, reject) =>
            driven?.after(0, () => call.apply(this, args).then(resolve, reject)),
          )
        : call.apply(this, args))
      await pause(ms / 2)
      return result
    }
  }
}
delay(DB, ["batch"], D1_MS)
delay(DB.prepare(""), ["all", "first", "raw", "run"], D1_MS)
delay(CACHE, ["get", "put"], KV_MS)

/** Runs the work to its end, and all that it leaves running, in no real time. */
async function drive<Result>(work: () => Promise<Result>): Promise<Result> {
  const clock = createClock(real.Date.now())
  class DrivenDate extends real.Date {
    static override now = clock.now
    constructor(time: number | string = clock.now()) {
      super(time)
    }
  }
  const setTimeout = (run: (...args: unknown[]) => void, ms: number, ...args: unknown[]) =>
    clock.after(ms, () => run(...args))
  Object.assign(globalThis, { Date: DrivenDate, setTimeout, clearTimeout: clock.cancel })
  driven = clock
  try {
    return (await Promise.all([work(), clock.runOut()]))[0]
  } finally {
    Object.assign(globalThis, real)
    driven = undefined
  }
}

/** Each app that `create` makes stands for an isolate, with a memory of its own. */
export function distant(create: () => Hono): ExportedHandler {
  const live = create()
  return {
    async fetch(request, env, execution) {
      const { pathname, origin } = new URL(request.url)
      isDistant = pathname === "/bench/visits" || !pathname.startsWith("/bench/")
      if (pathname !== "/bench/visits") return live.fetch(request, env, execution)

      const { visits, path } = await request.json<{ visits: Visit[]; path: string }>()
      const app = create()
      const background = { waitUntil() {} } as unknown as ExecutionContext
      const click = async (headers: Visit["headers"]) =>
        app.request(origin + path, { headers }, env, background)
      d1Calls = 0
      const waitsMs = await drive(() => Promise.all(visits.map((visit) => play(visit, { click, pause }))))
      return Response.json({ waitsMs: waitsMs.flat(), d1Calls })
    },
  }
}
