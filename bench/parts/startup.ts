// What a new isolate costs before its first answer: loading and running the script, and then one signed-in request.
import type { Effort, Findings } from "../part.ts"
import { number, rounded, table } from "../report/format.ts"
import { bearer, expecting, load } from "../rig/load.ts"
import { populate, signIn } from "../rig/population.ts"
import { bundle, startRig, storage } from "../rig/rig.ts"
import { elapsedMs, interleaved, keysOf, median } from "../rig/statistics.ts"
import { CONTENDERS } from "./contenders.ts"

/** Each contender's file in bench/workers, and its bindings. */
const APPS = {
  unguarded: { file: "unguarded", options: {} },
  portcullis: { file: "guarded", options: storage("app") },
  core: { file: "core", options: storage("app") },
  betterAuth: { file: "better-auth", options: storage("theirs", { COOKIE_CACHE: false }) },
  betterAuthCookie: { file: "better-auth", options: storage("theirs", { COOKIE_CACHE: true }) },
}
const ISOLATES_PER_START = 30

type App = keyof typeof APPS
type Scripts = Record<App, string>

export async function startup({ rounds }: Effort): Promise<Findings> {
  const names = keysOf(APPS)
  const bundled = await Promise.all(names.map(async (name) => [name, await bundle(APPS[name].file)]))
  const scripts: Scripts = Object.fromEntries(bundled)
  const loads = await loadTimes(scripts, rounds)
  const firsts = await firstRequestTimes(scripts, rounds)

  const total = (name: App): number => median(loads[name]) + median(firsts[name])
  const script = (name: App): number => median(loads[name])
  const added = (ms: typeof total, name: App): number => ms(name) - ms("unguarded")
  const ratio = (ms: typeof total, name: App): number => added(ms, name) / added(ms, "betterAuth")
  const rows = names.map((name) => [
    CONTENDERS[name],
    ...[script(name), median(firsts[name]), total(name), added(total, name)].map((ms) => number(ms)),
  ])
  return {
    figures: {
      startupVsBetterAuth: ratio(script, "portcullis"),
      coreStartupVsBetterAuth: ratio(script, "core"),
      firstAnswerVsBetterAuth: ratio(total, "portcullis"),
      coreFirstAnswerVsBetterAuth: ratio(total, "core"),
      ...Object.fromEntries(names.map((name) => [`${name}StartupMs`, total(name)])),
    },
    blocks: {
      start: [
        table(["App", "Script, ms", "First request, ms", "Both, ms", "Over unguarded, ms"], rows),
        `For both together, the core adds ${rounded(ratio(total, "core"))} times as much as Better Auth does, ` +
          `and the full Portcullis ${rounded(ratio(total, "portcullis"))} times.`,
      ].join("\n\n"),
    },
  }
}

/** workerd runs every script as it starts, so an isolate's share is the difference that more copies make. */
async function loadTimes(scripts: Scripts, rounds: number): Promise<Record<App, number[]>> {
  const startMs = async (copies: string[]): Promise<number> => {
    const workers = [scripts.unguarded, ...copies].map((script, copy) => ({ name: `copy${copy}`, script }))
    await using started = new AsyncDisposableStack()
    return await elapsedMs(async () => started.use(await startRig(workers)))
  }
  // Better Auth's two settings share a script, which reads them only at the first request.
  const distinct = keysOf(APPS).filter((name) => name !== "betterAuthCookie")
  const { none, ...samples } = await interleaved(["none", ...distinct], rounds, (name) =>
    startMs(name === "none" ? [] : Array(ISOLATES_PER_START).fill(scripts[name])),
  )
  const shares = (name: App): number[] =>
    samples[name === "betterAuthCookie" ? "betterAuth" : name].map(
      (ms) => (ms - median(none)) / ISOLATES_PER_START,
    )
  return Object.fromEntries(keysOf(APPS).map((name) => [name, shares(name)])) as Record<App, number[]>
}

/** Each is timed in an isolate that has served nothing. D1 and KV have, as they would have in a running deployment. */
async function firstRequestTimes(scripts: Scripts, rounds: number): Promise<Record<App, number[]>> {
  const names = keysOf(APPS)
  await using rig = await startRig([
    { name: "setUp", script: await bundle("observed"), ...storage("app") },
    ...names.flatMap((name) =>
      ["", ...Array(rounds).keys()].map((round) => ({
        name: name + round,
        script: scripts[name],
        ...APPS[name].options,
      })),
    ),
  ])
  await populate(await rig.database("setUp"), { users: 1, roles: 1 })
  const [tokens] = await signIn(rig, "setUp", 1)
  await rig.send("betterAuthCookie", "/bench/migrate")
  const [cookies = ""] = await rig.send<string[]>("betterAuthCookie", "/bench/sessions", {
    role: "admin",
    count: 1,
  })

  const requestMs = async (name: App, round: number | ""): Promise<number> => {
    const headers = name.startsWith("betterAuth") ? { Cookie: cookies } : bearer(tokens?.accessToken ?? "")
    return median((await load(await rig.port(name + round), [expecting(200, headers)], 1)).latenciesMs)
  }
  for (const name of names) await requestMs(name, "")
  return await interleaved(names, rounds, requestMs)
}
