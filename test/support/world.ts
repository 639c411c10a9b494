// For tests that run inside workerd: real D1 and KV, a clock that the test moves, and as many instances as it likes.
import { applyD1Migrations, reset } from "cloudflare:test"
import { env as bindings } from "cloudflare:workers"
import { Hono } from "hono"
import { portcullis } from "../../src/index.ts"
import { actAs } from "../../src/testing.ts"
import { caller, SECRETS } from "./http.ts"

export const ORIGIN = "https://app.example"

/** Empties and migrates the storage. */
export async function createWorld() {
  // reset() passes over storage that workerd has put to sleep, as it does after some idle seconds. This wakes it.
  await Promise.all([bindings.DB.prepare("select 1").run(), bindings.CACHE.get("any")])
  await reset()
  await applyD1Migrations(bindings.DB, bindings.MIGRATIONS)
  let time = Date.now()
  const clock = {
    now: () => time,
    advance(seconds) {
      time += seconds * 1000
    },
  }
  return { clock, db: bindings.DB, kv: bindings.CACHE, isolate: (...args) => createIsolate(clock, ...args) }
}

/**
 * An instance with a memory of its own, as one isolate would have, in an app whose last handler answers anything.
 * `routes(app, auth)` adds routes ahead of it, `vars` adds or replaces bindings, and `build` stands in for
 * `portcullis`.
 *
 * `reached` lists the requests that got to that handler, `calls` counts round trips, and `faults.d1` or `faults.kv`
 * may be set to `(operation, run) => result` to stand between the instance and the real storage.
 */
function createIsolate(clock, { vars = {}, routes, build = portcullis, ...options } = {}) {
  const calls = { d1: 0, kv: 0 }
  const faults = {}
  const through = (store, operation, run) => {
    calls[store] += 1
    return faults[store] ? faults[store](operation, run) : run()
  }
  const env = {
    ...SECRETS,
    DB: {
      prepare: (query) => bindings.DB.prepare(query),
      batch: async (statements) => through("d1", "batch", () => bindings.DB.batch(statements)),
    },
    CACHE: {
      get: async (...args) => through("kv", "get", () => bindings.CACHE.get(...args)),
      put: async (...args) => through("kv", "put", () => bindings.CACHE.put(...args)),
    },
    ...vars,
  }

  const auth = build({ now: clock.now, ...options })
  const app = new Hono()
  const reached = []
  app.use(auth.chain)
  app.route("/", auth.routes)
  routes?.(app, auth)
  app.all("*", (c) => {
    reached.push(`${c.req.method} ${c.req.path}`)
    return c.json({ username: c.var.subject.username })
  })

  /** Waits for the work that the request left running, too. */
  async function fetch(path, init) {
    const background = []
    const execution = { waitUntil: (work) => background.push(work), passThroughOnException() {} }
    const response = await app.fetch(
      new Request(path.startsWith("/") ? ORIGIN + path : path, init),
      env,
      execution,
    )
    while (background.length > 0) await background.shift()
    return response
  }

  return {
    auth,
    app,
    env,
    calls,
    faults,
    reached,
    fetch,
    call: caller(fetch),
    actAs: (persona) => actAs(auth, env, persona),
  }
}
