// Two isolates under full load while access is taken away and given back, with every answer judged.
import { setTimeout as sleep } from "node:timers/promises"
import type { Effort, Findings } from "../part.ts"
import { MB, number, table } from "../report/format.ts"
import { inspect, WITH_INSPECTOR } from "../rig/inspector.ts"
import { bearer, CONNECTIONS, expecting, load, type Probe, requestWith } from "../rig/load.ts"
import { PASSWORD, populate, signIn, type Tokens, userId } from "../rig/population.ts"
import { bundle, type Rig, startRig, storage } from "../rig/rig.ts"
import { median, seededRandom } from "../rig/statistics.ts"
import {
  addSession,
  BOUND_MS,
  ROLES,
  recording,
  type Session,
  stalenessMs,
  type World,
} from "./soak-model.ts"

const USERS = 1000
/** Writes fall on these few, so that each user's access changes many times. */
const WRITTEN_USERS = 200
const ISOLATES = ["one", "two"] as const
const WRITE_PAUSE_MS = 20
/** Any call to D1 brings an isolate up to date. Only after a lone write, in a lull, does the lease alone have to. */
const WRITES_PER_CYCLE = 100
const LULLS_PER_CYCLE = 3
const HEAP_SAMPLES = 10
const FLAT_MB = 2
const SETUP_TOKEN = "benchmark-only-setup-token"

interface Tally {
  byStatus: Map<number, number>
  wrong: number
  firstWrong?: string
  stalestMs: number
  writes: number
}

export async function soak({ soakSeconds }: Effort): Promise<Findings> {
  const [guarded, observed] = await Promise.all([bundle("guarded"), bundle("observed")])
  const shared = storage("soak", { SETUP_TOKEN })
  const workers = ISOLATES.map((name) => ({ name, script: guarded, ...shared }))
  await using rig = await startRig(
    [...workers, { name: "setUp", script: observed, ...shared }],
    WITH_INSPECTOR,
  )
  await populate(await rig.database("setUp"), { users: USERS, roles: ROLES })
  const world: World = {
    sessions: [],
    lockedUsers: new Set(),
    usersWithoutRole: new Set(),
    emptiedRoles: new Set(),
  }
  for (const [user, tokens] of (await signIn(rig, "setUp", USERS)).entries()) addSession(world, user, tokens)
  const writeOnce = await createWriter(rig, world)
  const warmUp = world.sessions.map(({ accessToken }) => expecting(200, bearer(accessToken)))
  for (const isolate of ISOLATES) await load(await rig.port(isolate), warmUp)

  const tally: Tally = { byStatus: new Map(), wrong: 0, stalestMs: 0, writes: 0 }
  const startedAt = performance.now()
  const endAt = startedAt + soakSeconds * 1000
  const read = async (isolate: string): Promise<unknown> =>
    load(await rig.port(isolate), judgedProbes(world, isolate, endAt, tally), CONNECTIONS / ISOLATES.length)
  const write = async (): Promise<void> => {
    while (performance.now() < endAt) {
      await writeOnce()
      tally.writes += 1
      await sleep(tally.writes % WRITES_PER_CYCLE < LULLS_PER_CYCLE ? BOUND_MS * 1.2 : WRITE_PAUSE_MS)
    }
  }
  const watchHeap = async (isolate: string): Promise<number[]> => {
    using inspector = await inspect(rig, isolate)
    const megabytes: number[] = []
    for (let sample = 1; sample <= HEAP_SAMPLES; sample++) {
      await sleep(Math.max(0, startedAt + (sample * soakSeconds * 1000) / HEAP_SAMPLES - performance.now()))
      megabytes.push((await inspector.liveBytes()) / MB)
    }
    return megabytes
  }
  const [heaps] = await Promise.all([Promise.all(ISOLATES.map(watchHeap)), write(), ...ISOLATES.map(read)])
  return findingsOf(tally, heaps, soakSeconds)
}

function* judgedProbes(world: World, isolate: string, endAt: number, tally: Tally): Generator<Probe> {
  for (let turn = 0; performance.now() < endAt; turn++) {
    const session = world.sessions[turn % USERS] as Session
    yield {
      bytes: requestWith(bearer(session.accessToken)),
      check(status, sentAt) {
        tally.byStatus.set(status, (tally.byStatus.get(status) ?? 0) + 1)
        const staleMs = stalenessMs(session, isolate, status, sentAt)
        tally.stalestMs = Math.max(tally.stalestMs, staleMs ?? 0)
        if (staleMs !== undefined) return
        tally.wrong += 1
        tally.firstWrong ??= JSON.stringify({ isolate, status, sentAt, history: session.history.slice(-3) })
      },
    }
  }
}

/** Gives a function that makes one random write, through the HTTP API of either isolate. */
async function createWriter(rig: Rig, world: World): Promise<() => Promise<void>> {
  const root = { username: "root", password: PASSWORD }
  await rig.send("setUp", "/auth/setup", { token: SETUP_TOKEN, ...root })
  const admin = await rig.send<{ data: Tokens }>("setUp", "/auth/login", root)
  const random = seededRandom(2026)
  const toggle = (set: Set<number>, item: number): boolean => !set.delete(item) && Boolean(set.add(item))

  return async () => {
    const isolate = ISOLATES[random(ISOLATES.length)] ?? ""
    const user = random(WRITTEN_USERS)
    const role = user % ROLES
    const session = world.sessions[user] as Session
    const userPath = `/auth/admin/users/${userId(user)}`
    const change = (
      method: string,
      path: string,
      body: object,
      token = admin.data.accessToken,
    ): Promise<void> =>
      recording(world, isolate, () => rig.send(isolate, path, body, { method, headers: bearer(token) }))
    const getTokens = async (path: string, body: object): Promise<Tokens> =>
      (await rig.send<{ data: Tokens }>(isolate, path, body)).data

    if (world.lockedUsers.delete(user)) return change("PATCH", userPath, { status: "active" })
    if (session.isEnded) {
      const tokens = await getTokens("/auth/login", { username: `user${user}`, password: PASSWORD })
      return addSession(world, user, tokens)
    }
    const dice = random(100)
    if (dice < 5) {
      session.isEnded = true
      return change("POST", "/auth/logout", {}, session.accessToken)
    }
    if (dice < 10) {
      session.isEnded = true
      world.lockedUsers.add(user)
      return change("PATCH", userPath, { status: "locked" })
    }
    if (dice < 15) {
      const permissions = toggle(world.emptiedRoles, role) ? [] : ["product:view"]
      return change("PATCH", `/auth/admin/roles/role${role}`, { permissions })
    }
    if (dice < 90) {
      const roles = toggle(world.usersWithoutRole, user) ? [] : [`role${role}`]
      return change("PUT", `${userPath}/roles`, { roles })
    }
    const { accessToken, refreshToken } = await getTokens("/auth/refresh", {
      refreshToken: session.refreshToken,
    })
    Object.assign(session, { accessToken, refreshToken })
  }
}

function findingsOf(tally: Tally, heaps: number[][], seconds: number): Findings {
  // The first sample is left out: the compiler is still at work then.
  const growthMB = Math.max(...heaps.map((heap) => median(heap.slice(-3)) - median(heap.slice(1, 4))))
  const statuses = [...tally.byStatus].sort(([a], [b]) => a - b)
  const requests = statuses.reduce((sum, [, count]) => sum + count, 0)
  const summary =
    `${number(requests)} requests (${statuses.map(([status, count]) => `${number(count)} × ${status}`).join(", ")}) ` +
    `and ${number(tally.writes)} writes in ${seconds} s gave **${number(tally.wrong)} wrong answers**. ` +
    `The stalest answer was to a request sent ${number(tally.stalestMs / 1000, 2)} s after the change.`
  const moments = Array.from(
    { length: HEAP_SAMPLES },
    (_, sample) => `${((sample + 1) * seconds) / HEAP_SAMPLES} s`,
  )
  const rows = heaps.map((heap, index) => [
    `Isolate ${ISOLATES[index]}`,
    ...heap.map((size) => number(size, 1)),
  ])
  return {
    figures: { soakWrongAnswers: tally.wrong, soakGrowthMB: growthMB },
    blocks: { soak: `${summary}\n\n${table(["Live MB at", ...moments], rows)}` },
    failures: [
      ...(tally.wrong > 0 ? [`The soak met wrong answers. The first: ${tally.firstWrong}`] : []),
      ...(growthMB > FLAT_MB ? [`An isolate grew by ${number(growthMB, 1)} MB during the soak.`] : []),
    ],
  }
}
