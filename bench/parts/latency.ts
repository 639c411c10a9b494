// How long a visitor waits for storage when D1 is on another continent.
import { createHash } from "node:crypto"
import { setTimeout as pause } from "node:timers/promises"
import type { Effort, Findings } from "../part.ts"
import { number, percent, table } from "../report/format.ts"
import { bearer } from "../rig/load.ts"
import { populate, signIn } from "../rig/population.ts"
import { bundle, type Rig, startRig, storage } from "../rig/rig.ts"
import { keysOf } from "../rig/statistics.ts"
import { play, type Visit } from "../rig/visit.ts"
import { CONTENDERS } from "./contenders.ts"

const DISTANCE = { D1_MS: 150, KV_MS: 10 }
const PRODUCT_PATH = "/products/1"
const CLICKS = 30
const GAP = { medianMs: 8000, sigma: 1 }
const VISITORS_WHEN_BUSY = 40
const LIVE_VISITS = 20

const APPS = {
  portcullis: { file: "distant-portcullis", variables: {}, revokes: "5 s" },
  betterAuth: { file: "distant-better-auth", variables: { COOKIE_CACHE: false }, revokes: "At once" },
  betterAuthCookie: {
    file: "distant-better-auth",
    variables: { COOKIE_CACHE: true, RENEW_COOKIE_SECONDS: 300 },
    revokes: "5 minutes",
  },
}
type App = keyof typeof APPS

interface Played {
  waitsMs: number[]
  d1Calls: number
}

export async function latency({ visits: count }: Effort): Promise<Findings> {
  await using rig = await startApps(0)
  const lone = {} as Record<App, Played>
  const busy = {} as Record<App, Played>
  for (const app of keysOf(APPS)) {
    const visits = await visitsTo(rig, app, count + VISITORS_WHEN_BUSY)
    lone[app] = await driveEachAlone(rig, app, visits.slice(0, count))
    busy[app] = await drive(rig, app, visits.slice(count))
  }
  const rows = (scene: string, played: Record<App, Played>): string[][] =>
    keysOf(APPS).map((app) => {
      const { waitsMs, d1Calls } = played[app]
      const perClick = number(d1Calls / waitsMs.length, 2)
      return [
        scene,
        CONTENDERS[app],
        percent(share(waitsMs, 1)),
        number(mean(waitsMs), 1),
        perClick,
        APPS[app].revokes,
      ]
    })
  const head = [
    "Isolate",
    "Guarded by",
    "Clicks that wait",
    "Mean wait, ms",
    "D1 calls a click",
    "Revokes within",
  ]
  return {
    figures: {
      waitShare: share(lone.portcullis.waitsMs, 1),
      busyWaitShare: share(busy.portcullis.waitsMs, 1),
      vsBetterAuthWait: mean(lone.betterAuth.waitsMs) / mean(lone.portcullis.waitsMs),
      ...Object.fromEntries(keysOf(APPS).map((app) => [`${app}WaitMs`, mean(lone[app].waitsMs)])),
    },
    blocks: {
      latency: [
        table(head, [...rows("One visitor", lone), ...rows(`${VISITORS_WHEN_BUSY} visitors`, busy)]),
        `${count} visits of ${CLICKS} clicks, each on a new isolate, and ${VISITORS_WHEN_BUSY} at once on one. ` +
          `The gaps are log-normal, with a median of ${GAP.medianMs / 1000} s and a sigma of ${GAP.sigma}. ` +
          `D1 is ${DISTANCE.D1_MS} ms away and KV ${DISTANCE.KV_MS} ms, on a driven clock.`,
      ].join("\n\n"),
    },
  }
}

/** The same visits on the driven clock and in real time, where each has a real isolate and real `waitUntil`. */
export async function liveLatency(): Promise<Findings> {
  await using rig = await startApps(LIVE_VISITS)
  const driven = {} as Record<App, number[]>
  for (const app of keysOf(APPS))
    driven[app] = (await driveEachAlone(rig, app, await visitsTo(rig, app, LIVE_VISITS))).waitsMs

  const playing: Promise<number[]>[] = []
  for (const app of keysOf(APPS)) {
    const visits = (await visitsTo(rig, app, LIVE_VISITS)).map(async (visit, isolate) => {
      const url = `http://127.0.0.1:${await rig.port(app + isolate)}${PRODUCT_PATH}`
      return play(visit, { pause, click: (headers) => fetch(url, { headers }) })
    })
    playing.push(Promise.all(visits).then((each) => each.flat()))
  }
  const live = await Promise.all(playing)
  const rows = keysOf(APPS).map((app, position) => {
    const both = [driven[app], live[position] ?? []]
    // A real click also takes some milliseconds of work, so it has waited only if it took a round trip.
    const shares = both.map((waitsMs) => percent(share(waitsMs, DISTANCE.D1_MS)))
    return [CONTENDERS[app], ...shares, ...both.map((waitsMs) => number(mean(waitsMs), 1))]
  })
  const head = [
    "Guarded by",
    "Waits for D1, driven",
    "In real time",
    "Mean ms, driven",
    "In real time, with the work",
  ]
  return { figures: {}, blocks: { "latency-live": table(head, rows) } }
}

async function startApps(isolates: number): Promise<Rig> {
  const workers = [
    {
      name: "setUp",
      script: await bundle("observed"),
      ...storage("portcullis", { ACCESS_TOKEN_SECONDS: 3600 }),
    },
  ]
  for (const app of keysOf(APPS)) {
    const script = await bundle(APPS[app].file)
    const options = storage(app, { ...DISTANCE, ...APPS[app].variables })
    for (const isolate of ["", ...Array(isolates).keys()])
      workers.push({ name: app + isolate, script, ...options })
  }
  const rig = await startRig(workers)
  await populate(await rig.database("setUp"), { users: 200, roles: 20 })
  for (const app of ["betterAuth", "betterAuthCookie"]) await rig.send(app, "/bench/migrate")
  return rig
}

/** New sessions. The gaps of the nth visit are always the same. */
async function visitsTo(rig: Rig, app: App, count: number): Promise<Visit[]> {
  const credentials =
    app === "portcullis"
      ? (await signIn(rig, "setUp", count)).map(({ accessToken }) => bearer(accessToken))
      : (await rig.send<string[]>(app, "/bench/sessions", { role: "admin", count })).map((Cookie) => ({
          Cookie,
        }))
  return credentials.map((headers, visit) => ({
    headers,
    gapsMs: Array.from({ length: CLICKS }, (_, click) => gapMs(`${visit}:${click}`)),
  }))
}

/** Log-normal, by the Box-Muller transform. */
function gapMs(seed: string): number {
  const bytes = createHash("sha256").update(seed).digest()
  const [one, other] = [0, 4].map((at) => (bytes.readUInt32BE(at) + 0.5) / 2 ** 32) as [number, number]
  const normal = Math.sqrt(-2 * Math.log(one)) * Math.cos(2 * Math.PI * other)
  return Math.round(GAP.medianMs * Math.exp(GAP.sigma * normal))
}

function drive(rig: Rig, app: App, visits: Visit[]): Promise<Played> {
  return rig.send(app, "/bench/visits", { visits, path: PRODUCT_PATH })
}

async function driveEachAlone(rig: Rig, app: App, visits: Visit[]): Promise<Played> {
  const all: Played = { waitsMs: [], d1Calls: 0 }
  for (const visit of visits) {
    const { waitsMs, d1Calls } = await drive(rig, app, [visit])
    all.waitsMs.push(...waitsMs)
    all.d1Calls += d1Calls
  }
  return all
}

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length
const share = (waitsMs: number[], leastMs: number): number => mean(waitsMs.map((ms) => Number(ms >= leastMs)))
