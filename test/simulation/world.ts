// All that one round is played in.
import { decodeProtectedHeader } from "jose"
import { portcullis } from "../../src/index.ts"
import { actAs } from "../../src/testing.ts"
import { caller } from "../support/http.ts"
import { createActivity } from "./activity.ts"
import { createApp } from "./app.ts"
import { createClock } from "./clock.ts"
import { faultyD1 } from "./faulty-d1.ts"
import { faultyHasher } from "./faulty-hasher.ts"
import { faultyKv } from "./faulty-kv.ts"
import { createHistory } from "./history.ts"
import { createJournal } from "./journal.ts"
import { inCookies } from "./operations/presenting.ts"
import { addSigningKey } from "./operations/signing-keys.ts"
import { conditionsFor, ROUND_OPERATIONS } from "./plan.ts"
import { createRandom } from "./random.ts"

const INSTANCES = 3
const DAY_SECONDS = 86_400

export async function createWorld({ DB, REPLICA, CACHE }, seed) {
  const clock = createClock()
  // KV's keys depend on the secret, so a new one hides what earlier rounds left there.
  const env = { DB, CACHE, AUTH_SECRET: crypto.randomUUID() }
  const conditions = conditionsFor(seed)
  const token = await administratorCookie(env, clock)
  let number = 0
  const world = {
    env,
    db: DB,
    replica: REPLICA,
    /** The backup that the replica holds, and the count that bookmarks are made of. */
    inReplica: undefined,
    writes: 0,
    kv: CACHE,
    clock,
    conditions,
    random: createRandom(seed),
    history: createHistory(clock),
    activity: createActivity(clock, conditions.lifetimes),
    journal: createJournal(clock),
    nextNumber: () => ++number,
    administrator: inCookies({ token }),
    /** What clients have been told: `{ name, id }` of users, and the sessions and keys they hold. */
    users: [],
    held: [],
    /** The model's name for each session id, and the id of every signing key there has been. */
    sessionNames: new Map(),
    keyIds: [],
    operationsLeft: ROUND_OPERATIONS,
    focus: undefined,
    /** While set, it strikes each call to D1 that has no other fault. */
    forcedFault: undefined,
    unanswered: new Set(),
    kvWrites: new Map(),
    backups: [],
  }
  world.history.change((state) => addSigningKey(world, state, decodeProtectedHeader(token).kid))
  world.instances = Array.from({ length: INSTANCES }, () => startInstance(world))
  return world
}

/** A cookie, because it outlives the key that signed it. */
async function administratorCookie(env, { now }) {
  const founder = portcullis({ sessionIdleSeconds: DAY_SECONDS, now })
  const { refreshToken } = await actAs(founder, env, { permissions: ["*"] })
  const call = caller((path, init) => founder.routes.request(path, init, env))
  const headers = { Cookie: `portcullis_refresh=${refreshToken}` }
  return cookiesSetBy(await call("POST", "/auth/refresh", { headers, body: {} })).portcullis_access
}

/** The last value of each. */
const cookiesSetBy = ({ headers }) =>
  Object.fromEntries(headers.getSetCookie().map((cookie) => cookie.split(";")[0].split("=")))

export function startInstance(world) {
  const app = createApp(world.conditions, world.clock.now)
  const env = {
    ...world.env,
    DB: faultyD1(world),
    CACHE: faultyKv(world),
    PASSWORD_HASHER: faultyHasher(world),
  }
  const call = caller((path, init) => app.request(path, init, env, { waitUntil() {} }))
  return {
    name: `i${world.nextNumber()}`,
    /** The positions in the history of the changes it has answered for. */
    acknowledged: [],
    requests: [],
    /** The requests that it allowed when last asked. */
    allowed: new Set(),
    /** `outcome` is the answer in the form that the model predicts. */
    async call(...args) {
      const answer = await call(...args)
      const { status, code, json, data } = answer
      const detail = status < 300 ? JSON.stringify(json.shown) : code
      return { outcome: detail ? `${status} ${detail}` : `${status}`, data, cookies: cookiesSetBy(answer) }
    },
  }
}
