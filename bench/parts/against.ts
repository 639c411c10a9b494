// Warm throughput of this checkout as a ratio to another version's, both in one workerd.
import { execFileSync } from "node:child_process"
import { existsSync, mkdtempDisposableSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import { bundleWorker, ROOT } from "../../scripts/workerd.ts"
import type { Effort, Findings } from "../part.ts"
import { number, rounded, table } from "../report/format.ts"
import { expecting, forSeconds, load } from "../rig/load.ts"
import { addRule } from "../rig/population.ts"
import { bundle, startRig, storage } from "../rig/rig.ts"
import { interleaved, median, medianRatio } from "../rig/statistics.ts"
import { portcullisCallers } from "./contenders.ts"
import { sample } from "./throughput.ts"

/** `again` is this checkout once more. How far it is from `ours` shows the run's noise. */
const NAMES = [
  "app-theirs",
  "app-ours",
  "app-again",
  "gateway-theirs",
  "gateway-ours",
  "gateway-again",
] as const

type Name = (typeof NAMES)[number]
type Scripts = { app: string; gateway: string }

/** `version` is a git ref, or the folder of a checkout that has been built. */
export async function against(
  version: string,
  { loadRounds, roundSeconds, warmUpSeconds }: Effort,
): Promise<Findings> {
  const theirs = await (existsSync(join(version, "package.json"))
    ? scriptsIn(resolve(version))
    : scriptsAt(version))
  const ours = await scriptsIn(ROOT)
  const observed = await bundle("observed")
  await using rig = await startRig([
    { name: "upstream", script: await bundle("unguarded") },
    { name: "app", script: observed, ...storage("app") },
    { name: "gateway", script: observed, ...storage("gateway") },
    ...NAMES.map((name) => ({
      name,
      script: (name.endsWith("theirs") ? theirs : ours)[kindOf(name)],
      ...storage(kindOf(name)),
      ...(kindOf(name) === "gateway" && { serviceBindings: { UPSTREAM: "upstream" } }),
    })),
  ])
  const callers = {
    app: await portcullisCallers(rig, "app"),
    gateway: await portcullisCallers(rig, "gateway"),
  }
  await addRule(await rig.database("gateway"), "/products/**", "authc, perms[product:view]")

  const probes = new Map(
    NAMES.map((name) => [name, callers[kindOf(name)].allowed.map((headers) => expecting(200, headers))]),
  )
  for (const [name, allowed] of probes) {
    const refused = callers[kindOf(name)].denied.map((headers) => expecting(403, headers))
    await load(await rig.port(name), [...refused, ...allowed])
    await load(await rig.port(name), forSeconds(warmUpSeconds, allowed))
  }
  const rates = await interleaved(
    NAMES,
    loadRounds,
    async (name) => (await sample(rig, name, probes.get(name) ?? [], roundSeconds)).perSecond,
  )

  const ratio = (kind: keyof Scripts, other: "theirs" | "again"): number =>
    medianRatio(rates[`${kind}-ours`], rates[`${kind}-${other}`])
  const row = (label: string, kind: keyof Scripts): string[] => [
    label,
    rounded(median(rates[`${kind}-ours`])),
    rounded(median(rates[`${kind}-theirs`])),
    number(ratio(kind, "theirs"), 3),
    number(ratio(kind, "again"), 3),
  ]
  const head = ["Requests/s", "This checkout", version, "Ratio", "Ratio to itself"]
  return {
    figures: { vsOtherVersion: ratio("app", "theirs"), gatewayVsOtherVersion: ratio("gateway", "theirs") },
    blocks: { against: table(head, [row("Guarded route", "app"), row("Gateway to a binding", "gateway")]) },
  }
}

function kindOf(name: Name): keyof Scripts {
  return name.startsWith("app") ? "app" : "gateway"
}

async function scriptsIn(checkout: string): Promise<Scripts> {
  return {
    app: await bundleWorker(join(checkout, "bench/workers/guarded.ts"), true),
    gateway: await bundleWorker(join(checkout, "src/worker.ts"), true),
  }
}

/** Built in a temporary folder, with the dependencies that its own lock file names. */
async function scriptsAt(ref: string): Promise<Scripts> {
  using folder = mkdtempDisposableSync(join(tmpdir(), "portcullis-bench-"))
  const run = (cwd: string, command: string, ...args: string[]): unknown =>
    execFileSync(command, args, { cwd, stdio: ["ignore", 2, 2] })
  run(ROOT, "git", "archive", "--output", join(folder.path, "source.tar"), "--end-of-options", ref)
  run(folder.path, "tar", "-xf", "source.tar")
  run(folder.path, "npm", "ci", "--no-audit", "--no-fund", "--loglevel=error")
  return await scriptsIn(folder.path)
}
