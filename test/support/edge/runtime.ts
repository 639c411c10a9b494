// The part of the edge that runs inside the Worker. Bindings are wrapped in place, so that every way in (fetch,
// cron and RPC) meets the same ones.
import { env } from "cloudflare:workers"
import { checkIterations } from "./crypto.ts"

const ROW_BYTES = 2_000_000
const BATCH_BYTES = 32 * 1024 * 1024
const KV_STALE_MS = 60_000
const KV_WRITE_EVERY_MS = 1000

export function impose() {
  imposeOnD1(env.DB)
  imposeOnKv(env.CACHE)
  imposeOnFetch()
  imposeOnPbkdf2()
  holdClock(Date)
  holdClock(performance)
}

/** Replaces a method with `around(run, args, self)`. */
function wrap(owner, name, around) {
  const real = owner[name]
  owner[name] = function (...args) {
    return around(() => real.apply(this, args), args, this)
  }
}

async function ask(question) {
  const init = { method: "POST", body: JSON.stringify(question) }
  return (await env.TEST_EDGE.fetch("http://edge.invalid", init)).json()
}

function imposeOnD1(db) {
  wrap(db, "batch", (run, [statements]) => callD1(statements, run))
  const prototype = Object.getPrototypeOf(db.prepare("select 1"))
  for (const name of ["first", "run", "all", "raw"])
    wrap(prototype, name, (run, _, self) => callD1([self], run))
  db.withSession = () => {
    throw new Error("The test edge has no replicas, so it cannot show that a D1 session is safe.")
  }
}

async function callD1(statements, run) {
  const sent = statements.map(({ statement, params }) => ({ sql: statement, params }))
  if (Buffer.byteLength(JSON.stringify(sent)) > BATCH_BYTES) {
    throw new Error("D1_ERROR: Serialized RPC arguments or return values are limited to 32MiB.")
  }
  checkRows(sent.flatMap(({ params }) => params.map((value) => [value])))

  const { ms, when, message } = await ask({ queries: sent.map(({ sql }) => sql) })
  const travel = () => ms > 0 && scheduler.wait(ms / 2)
  await travel()
  if (when === "before") throw new Error(message)
  const answer = await run().finally(async () => {
    await travel()
    if (when === "after") throw new Error(message)
  })
  checkRows([answer].flat().flatMap((result) => result?.results ?? []))
  return answer
}

function checkRows(rows) {
  const bytesOf = (value) => (typeof value === "string" ? Buffer.byteLength(value) : (value?.byteLength ?? 0))
  if (rows.some((row) => Object.values(row).reduce((sum, value) => sum + bytesOf(value), 0) > ROW_BYTES)) {
    throw new Error("D1_ERROR: string or blob too big: SQLITE_TOOBIG")
  }
}

/** An isolate stands for a location, which remembers each answer, a miss too, whatever is written meanwhile. */
function imposeOnKv(kv) {
  const answers = new Map()
  const writtenAt = new Map()
  wrap(kv, "get", async (run, args) => {
    const question = JSON.stringify(args)
    if (!(Date.now() - answers.get(question)?.at < KV_STALE_MS)) {
      answers.set(question, { value: await run(), at: Date.now() })
    }
    return answers.get(question).value
  })
  wrap(kv, "put", async (run, [key]) => {
    if (Date.now() - writtenAt.get(key) < KV_WRITE_EVERY_MS)
      throw new Error("KV PUT failed: 429 Too Many Requests")
    writtenAt.set(key, Date.now())
    return run()
  })
}

function imposeOnFetch() {
  const real = fetch.bind(globalThis)
  globalThis.fetch = async (resource, init) => {
    const refusal = await ask({ hostname: new URL(resource.url ?? resource).hostname })
    return refusal
      ? new Response(`error code: ${refusal.error}`, { status: refusal.status })
      : real(resource, init)
  }
}

function imposeOnPbkdf2() {
  for (const name of ["deriveBits", "deriveKey"]) {
    wrap(crypto.subtle, name, async (run, [algorithm]) => {
      checkIterations(algorithm.iterations)
      return run()
    })
  }
}

/** Time stands still while code computes. It moves at any `await`, where on Cloudflare it takes real I/O. */
function holdClock(clock) {
  const read = clock.now.bind(clock)
  let held
  clock.now = () => {
    if (held === undefined) queueMicrotask(() => (held = undefined))
    held ??= read()
    return held
  }
}
