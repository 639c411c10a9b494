// All that one round is played in.
import { portcullis } from "../../src/index.ts"
import { actAs } from "../../src/testing.ts"
import { caller } from "../support/http.ts"
import { createApp, SETTINGS } from "./app.ts"
import { createClock } from "./clock.ts"
import { faultyD1 } from "./faulty-d1.ts"
import { faultyKv } from "./faulty-kv.ts"
import { createHistory } from "./history.ts"
import { createJournal } from "./journal.ts"
import { conditionsFor, ROUND_OPERATIONS } from "./plan.ts"
import { createRandom } from "./random.ts"

const INSTANCES = 3

export async function createWorld({ DB, CACHE }, seed) {
  const clock = createClock()
  // KV's keys depend on the secret, so a new one hides what earlier rounds left there.
  const env = { DB, CACHE, AUTH_SECRET: crypto.randomUUID() }
  const founder = portcullis({ ...SETTINGS, accessTokenSeconds: 86_400, now: clock.now })
  let number = 0
  const world = {
    env,
    db: DB,
    kv: CACHE,
    clock,
    conditions: conditionsFor(seed),
    random: createRandom(seed),
    history: createHistory(clock),
    journal: createJournal(clock),
    nextNumber: () => ++number,
    administrator: await actAs(founder, env, { permissions: ["*"] }),
    /** What clients have been told: `{ name, id }` of users, and the sessions and keys they hold. */
    users: [],
    held: [],
    operationsLeft: ROUND_OPERATIONS,
    focus: undefined,
    unanswered: new Set(),
    kvWrites: new Map(),
    backups: [],
  }
  world.instances = Array.from({ length: INSTANCES }, () => startInstance(world))
  return world
}

export function startInstance(world) {
  const app = createApp({ now: world.clock.now, revocationSeconds: world.conditions.boundMs / 1000 })
  const env = { ...world.env, DB: faultyD1(world), CACHE: faultyKv(world) }
  const call = caller((path, init) => app.request(path, init, env))
  return {
    name: `i${world.nextNumber()}`,
    /** The positions in the history of the changes it has answered for. */
    acknowledged: [],
    /** The requests that it allowed when last asked. */
    allowed: new Set(),
    /** `outcome` is the answer in the form that the model predicts. */
    async call(...args) {
      const { status, code, json, data } = await call(...args)
      const detail = status < 300 ? JSON.stringify(json.shown) : code
      return { outcome: detail ? `${status} ${detail}` : `${status}`, data }
    },
  }
}
