// The guarded app with instruments: counted D1 and KV calls, a clock that can be driven, and a view of its caches.
import { Hono } from "hono"
import { contextOf } from "../../src/assemble.ts"
import { startSession } from "../../src/authn/login.ts"
import { verifiedTokensOf } from "../../src/authn/verified-tokens.ts"
import { memoryOf } from "../../src/cache/memory.ts"
import { selectAccount, withUserId } from "../../src/db/users.ts"
import { countedD1, countedKv, noCalls } from "./counting.ts"
import { guardedApp } from "./guarded-app.ts"

type Env = { DB: D1Database; CACHE: KVNamespace }

const calls = noCalls()
/** Real time until it is first moved. From then on it moves only when told, and by `stepMs` with each request. */
const clock: { at?: number; stepMs: number } = { stepMs: 0 }
// Background work is awaited here, and a loop that took a loaded machine for a far database would hold it up.
const { app, auth } = guardedApp({ keepWarmSeconds: 0, now: () => clock.at ?? Date.now() })
let countedEnv: Env | undefined

function cachesOf(env: unknown) {
  const ctx = contextOf(auth, env)
  const memory = memoryOf(ctx)
  return { tokens: verifiedTokensOf(ctx), sessions: memory.records, grants: memory.versioned }
}

const instruments = new Hono()
  .basePath("/bench")
  .post("/calls", (c) => {
    const answer = c.json(calls)
    Object.assign(calls, noCalls())
    return answer
  })
  .post("/clock", async (c) => {
    const { byMs = 0, stepMs = 0 } = await c.req.json<{ byMs?: number; stepMs?: number }>()
    return c.json(Object.assign(clock, { at: (clock.at ?? Date.now()) + byMs, stepMs }))
  })
  .post("/prune", async (c) => c.json((await auth.scheduled(undefined, c.env)) ?? null))
  // What a login does after the password check, whose hashing would take minutes for a thousand users.
  .post("/sessions", async (c) => {
    const ctx = contextOf(auth, c.env).withHeaders(c.req.raw.headers)
    const sessions = []
    for (const id of await c.req.json<string[]>()) {
      const [[account]] = await ctx.store.batch([selectAccount(ctx.store.db, withUserId(id))])
      if (!account) throw new Error(`There is no user ${id}.`)
      const { accessToken, refreshToken } = await startSession(ctx, account, { staysCold: true })
      sessions.push({ accessToken, refreshToken })
    }
    return c.json(sessions)
  })
  .post("/empty-cache", async (c) => {
    const cache = cachesOf(c.env)[await c.req.json<keyof ReturnType<typeof cachesOf>>()]
    const held = { entries: cache.size, estimatedBytes: cache.calculatedSize, limitBytes: cache.maxSize }
    cache.clear()
    return c.json(held)
  })

export default {
  async fetch(request: Request, env: Env): Promise<Response> {
    countedEnv ??= { ...env, DB: countedD1(env.DB, calls), CACHE: countedKv(env.CACHE, calls) }
    if (request.url.includes("/bench/")) return instruments.fetch(request, countedEnv)

    if (clock.at !== undefined) clock.at += clock.stepMs
    // Background work is awaited, so that its calls are counted with the request that caused them.
    const background: Promise<unknown>[] = []
    const execution = { waitUntil: (work: Promise<unknown>) => background.push(work) }
    const response = await app.fetch(request, countedEnv, execution as unknown as ExecutionContext)
    // Some of it adds more.
    for (const work of background) await work
    return response
  },
}
