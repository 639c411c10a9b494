// What each kind of work asks of D1 and KV, counted under a driven clock so that the counts repeat exactly.
import type { Effort, Findings } from "../part.ts"
import { capacityBlocks, capacityFigures, type Measured } from "../report/capacity.ts"
import { number, rounded, table } from "../report/format.ts"
import { WORK, type Work } from "../report/work.ts"
import { bearer, expecting, forSeconds, load, times } from "../rig/load.ts"
import { PASSWORD, populate, signIn, type Tokens } from "../rig/population.ts"
import { bundle, type Rig, startRig, storage } from "../rig/rig.ts"
import { elapsedMs, keysOf, median } from "../rig/statistics.ts"
import { type Calls, noCalls } from "../workers/counting.ts"

const COLUMNS: Record<keyof Calls, string> = {
  d1Calls: "D1 calls",
  d1Writes: "Of them writes",
  rowsRead: "Rows read",
  rowsWritten: "Rows written",
  kvReads: "KV reads",
  kvWrites: "KV writes",
}
const FIELDS = keysOf(COLUMNS)
const POPULATION = { users: 1000, roles: 20 }
const DAY_MS = 86_400_000

export async function calls(effort: Effort): Promise<Findings> {
  const script = await bundle("observed")
  await using rig = await startRig([
    ...["first", "second"].map((name) => ({ name, script, ...storage("work") })),
    { name: "strict", script, ...storage("work", { REVOCATION_SECONDS: "0" }) },
    { name: "pruned", script, ...storage("pruned") },
    ...["steady", "steadySetUp"].map((name) => ({ name, script, ...storage("steady") })),
    { name: "steadyStrict", script, ...storage("steady", { REVOCATION_SECONDS: "0" }) },
    { name: "timed", script: await bundle("guarded"), ...storage("steady") },
  ])
  for (const name of ["first", "pruned", "steady"]) await populate(await rig.database(name), POPULATION)
  const sessions = await signIn(rig, "steadySetUp", POPULATION.users)

  const { prune, ...bytes } = await leftByLogins(rig)
  const work = { ...(await countEachKind(rig)), prune }
  const cpu = await timeEachKind(rig, sessions, effort)
  const cells = (counted: Calls): string[] => FIELDS.map((field) => rounded(counted[field]))
  const steady = [
    ["Default (5 s)", ...cells(await perThousand(rig, "steady", sessions, 60_000))],
    ["Strict (0 s)", ...cells(await perThousand(rig, "steadyStrict", sessions, 1000))],
  ]
  const each = keysOf(WORK).map((kind) => [WORK[kind], ...cells(work[kind])])
  return {
    figures: { loginMs: cpu.loginMs, ...capacityFigures({ work, ...cpu, ...bytes }) },
    blocks: {
      login: `A login takes ${number(cpu.loginMs)} ms and a refresh ${number(cpu.refreshMs, 1)} ms.`,
      "calls-steady": table(["Per 1,000 requests", ...Object.values(COLUMNS)], steady),
      "calls-each": table(["Work", ...Object.values(COLUMNS)], each),
      ...capacityBlocks({ work, ...cpu, ...bytes }),
    },
  }
}

async function counting(rig: Rig, worker: string, work: () => Promise<unknown>, per = 1): Promise<Calls> {
  await rig.send(worker, "/bench/calls")
  await work()
  const counted = await rig.send<Calls>(worker, "/bench/calls")
  for (const field of FIELDS) counted[field] /= per
  return counted
}

function logIn(rig: Rig, worker: string, password: string): Promise<{ data: Tokens }> {
  const headers = { "CF-Connecting-IP": "203.0.113.7" }
  return rig.send(worker, "/auth/login", { username: "user0", password }, { headers })
}

async function countEachKind(rig: Rig): Promise<Record<Exclude<Work, "prune">, Calls>> {
  const [one, two] = (await signIn(rig, "strict", POPULATION.roles + 1)).filter(
    (_, user) => user % POPULATION.roles === 0,
  ) as [Tokens, Tokens]
  const wait = (byMs: number): Promise<unknown> => rig.send("first", "/bench/clock", { byMs })
  const request = (worker: string, token: string, status = 200): Promise<Calls> =>
    counting(rig, worker, async () => load(await rig.port(worker), [expecting(status, bearer(token))], 1))
  const post = (path: string, body: object, init?: RequestInit): Promise<{ data: Tokens }> =>
    rig.send("first", path, body, init)

  await wait(0)
  const coldIsolate = await request("first", one.accessToken)
  const warmKv = await request("second", one.accessToken)
  const newSession = await request("first", two.accessToken)
  const warm = await request("first", one.accessToken)
  const forged = await request("first", `${one.accessToken.slice(0, -8)}AAAAAAAA`, 401)
  await request("strict", one.accessToken)
  const strict = await request("strict", one.accessToken)
  await wait(4500)
  const renewal = await request("first", one.accessToken)

  // Another session's request takes the lease first, so that the touch is counted alone.
  await wait(301_000)
  await request("first", two.accessToken)
  const touch = await request("first", one.accessToken)

  let renewed = one
  const refresh = await counting(rig, "first", async () => {
    renewed = (await post("/auth/refresh", { refreshToken: one.refreshToken })).data
  })
  const newToken = await request("first", renewed.accessToken)
  const logout = await counting(rig, "first", () =>
    post("/auth/logout", {}, { headers: bearer(renewed.accessToken) }),
  )
  const login = await counting(rig, "first", () => logIn(rig, "first", PASSWORD))
  const failedLogin = await counting(rig, "first", () =>
    logIn(rig, "first", "not the password").catch((error: Error) => {
      if (!error.message.includes("invalid_credentials")) throw error
    }),
  )
  const requests = { coldIsolate, warmKv, newSession, newToken, warm, forged, strict }
  return { ...requests, renewal, touch, login, failedLogin, refresh, logout }
}

/** One isolate, cold at first, with every user in rotation at 100 requests a second by its own clock. */
async function perThousand(rig: Rig, worker: string, sessions: Tokens[], requests: number): Promise<Calls> {
  const port = await rig.port(worker)
  const rotation = times(requests, (turn) =>
    expecting(200, bearer(sessions[turn % sessions.length]?.accessToken ?? "")),
  )
  await rig.send(worker, "/bench/clock", { stepMs: 10 })
  return counting(rig, worker, () => load(port, rotation, 1), requests / 1000)
}

/** The space that a login takes for a day and until its audit row goes, and the work of deleting it all. */
async function leftByLogins(
  rig: Rig,
): Promise<{ prune: Calls } & Pick<Measured, "sessionBytes" | "auditBytes">> {
  const logins = 500
  const db = await rig.database("pruned")
  const bytesEach = async (): Promise<number> => (await db.prepare("select 1").run()).meta.size_after / logins
  const prune = noCalls()
  const pruneAfter = async (days: number): Promise<number> => {
    await rig.send("pruned", "/bench/clock", { byMs: days * DAY_MS })
    const counted = await counting(rig, "pruned", () => rig.send("pruned", "/bench/prune"), logins)
    for (const field of FIELDS) prune[field] += counted[field]
    return bytesEach()
  }
  await signIn(rig, "pruned", logins)
  const withAll = await bytesEach()
  const withAudit = await pruneAfter(2)
  const withNone = await pruneAfter(100)
  return { prune, sessionBytes: withAll - withAudit, auditBytes: withAudit - withNone }
}

async function timeEachKind(
  rig: Rig,
  sessions: Tokens[],
  { rounds, warmUpSeconds }: Effort,
): Promise<Pick<Measured, "requestMs" | "d1RequestMs" | "loginMs" | "refreshMs">> {
  const port = await rig.port("timed")
  const probes = sessions.map(({ accessToken }) => expecting(200, bearer(accessToken)))
  const first = await load(port, probes, 1)
  await load(port, forSeconds(warmUpSeconds, probes))
  const warm = await load(port, forSeconds(warmUpSeconds, probes))

  const logins: number[] = []
  const refreshes: number[] = []
  for (const { refreshToken } of sessions.slice(0, rounds * 2 + 1)) {
    logins.push(await elapsedMs(() => logIn(rig, "timed", PASSWORD)))
    refreshes.push(await elapsedMs(() => rig.send("timed", "/auth/refresh", { refreshToken })))
  }
  return {
    requestMs: (warm.seconds * 1000) / warm.requests,
    d1RequestMs: median(first.latenciesMs),
    loginMs: median(logins),
    refreshMs: median(refreshes),
  }
}
