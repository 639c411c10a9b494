// Requests a second on one route, for each way of guarding it.
import type { Effort, Findings } from "../part.ts"
import { barChart } from "../report/chart.ts"
import { versionOf } from "../report/docs.ts"
import { number, percent, rounded, table } from "../report/format.ts"
import { CONNECTIONS, forSeconds, load, type Probe } from "../rig/load.ts"
import type { Rig } from "../rig/rig.ts"
import { interleaved, keysOf, median, medianRatio, percentile } from "../rig/statistics.ts"
import { CONTENDERS, type Contender, probesFor, startContenders, USERS } from "./contenders.ts"

interface Sample {
  perSecond: number
  p50Ms: number
  p99Ms: number
  cpuMicroseconds: number
  /** The share of a core that each side used. */
  serverBusy: number
  generatorBusy: number
}

/** A contender has sat idle through the others' turns, so each of its own starts unmeasured. */
const LEAD_IN_SECONDS = 0.15

const CHARTED: Partial<Record<Contender, string>> = {
  unguarded: "No check at all",
  portcullis: "A revocation holds within 5 s",
  betterAuthCookie: "A revocation waits for the cookie to expire",
  strict: "A revocation holds at once",
  betterAuth: "A revocation holds at once",
}

export async function throughput({
  loadRounds: rounds,
  roundSeconds,
  warmUpSeconds,
}: Effort): Promise<Findings> {
  await using rig = await startContenders()
  const probes = await probesFor(rig)
  const names = keysOf(CONTENDERS)
  for (const name of names) {
    await load(await rig.port(name), probes[name])
    await load(await rig.port(name), forSeconds(warmUpSeconds, probes[name]))
  }
  const samples = await interleaved(names, rounds, (name) => sample(rig, name, probes[name], roundSeconds))

  const all = (name: Contender, field: keyof Sample): number[] => samples[name].map((taken) => taken[field])
  const typical = (name: Contender, field: keyof Sample): number => median(all(name, field))
  const ratio = (ours: Contender, theirs: Contender): number =>
    medianRatio(all(ours, "perSecond"), all(theirs, "perSecond"))

  const rows = names.map((name) => [
    CONTENDERS[name],
    rounded(typical(name, "perSecond")),
    [0, 1].map((end) => rounded(percentile(all(name, "perSecond"), end))).join("–"),
    number(typical(name, "p50Ms"), 1),
    number(typical(name, "p99Ms"), 1),
    rounded(typical(name, "cpuMicroseconds")),
  ])
  const toUrl = ratio("gatewayToUrl", "proxyToUrl")
  const toBinding = ratio("gatewayToBinding", "proxyToBinding")
  const block = [
    table(["Contender", "Requests/s", "Range", "p50 ms", "p99 ms", "CPU µs"], rows),
    `Middleware that checks nothing keeps ${number(ratio("hollow", "unguarded"), 2)} of the unguarded route's throughput. ` +
      `The unguarded route itself is ${rounded(ratio("unguarded", "betterAuth"))} times Better Auth's check on D1 ` +
      `and ${rounded(ratio("unguarded", "betterAuthCookie"))} times its cookie cache, which no guard can exceed. ` +
      `Portcullis is ${rounded(ratio("portcullis", "betterAuth"))} and ${rounded(ratio("portcullis", "betterAuthCookie"))} times those, ` +
      `and ${rounded(ratio("portcullis", "betterAuthNoJoins"))} times that check without joins.`,
    `The gateway keeps ${number(toUrl, 2)} of a plain proxy's throughput to a URL and ${number(toBinding, 2)} to a service binding. ` +
      `One that checks nothing keeps ${number(ratio("hollowToUrl", "proxyToUrl"), 2)} and ${number(ratio("hollowToBinding", "proxyToBinding"), 2)}.`,
    `Medians of ${rounds} rounds of ${roundSeconds} s, on ${CONNECTIONS} connections, with Hono ${versionOf("hono")} ` +
      `and Better Auth ${versionOf("better-auth", "bench")}. On the unguarded route workerd used ` +
      `${percent(typical("unguarded", "serverBusy"))} of a core and the load generator ` +
      `${percent(typical("unguarded", "generatorBusy"))} of another.`,
  ]
  const bars = keysOf(CHARTED).map((name) => ({
    label: CONTENDERS[name],
    note: CHARTED[name] ?? "",
    value: typical(name, "perSecond"),
    isOurs: name === "portcullis" || name === "strict",
  }))
  const subtitle = `Local workerd on one core, ${number(USERS)} users in rotation, median of ${rounds} rounds`

  return {
    figures: {
      vsHollow: ratio("portcullis", "hollow"),
      vsHollowGateway: Math.min(
        ratio("gatewayToUrl", "hollowToUrl"),
        ratio("gatewayToBinding", "hollowToBinding"),
      ),
      vsUnguarded: ratio("portcullis", "unguarded"),
      vsBetterAuth: ratio("portcullis", "betterAuth"),
      vsBetterAuthCookie: ratio("portcullis", "betterAuthCookie"),
      vsPlainProxy: Math.min(toUrl, toBinding),
      ...Object.fromEntries(names.map((name) => [`${name}PerSecond`, typical(name, "perSecond")])),
    },
    blocks: { throughput: block.join("\n\n") },
    files: { "docs/images/performance.svg": barChart("Requests a second on one route", subtitle, bars) },
  }
}

export async function sample(rig: Rig, name: string, probes: Probe[], duration: number): Promise<Sample> {
  const port = await rig.port(name)
  await load(port, forSeconds(LEAD_IN_SECONDS, probes))
  const before = { serverMs: rig.cpuMs(), generator: process.cpuUsage() }
  const { requests, seconds, latenciesMs } = await load(port, forSeconds(duration, probes))
  const serverMs = rig.cpuMs() - before.serverMs
  const { user, system } = process.cpuUsage(before.generator)
  return {
    perSecond: requests / seconds,
    p50Ms: percentile(latenciesMs, 0.5),
    p99Ms: percentile(latenciesMs, 0.99),
    cpuMicroseconds: (serverMs * 1000) / requests,
    serverBusy: serverMs / 1000 / seconds,
    generatorBusy: (user + system) / 1e6 / seconds,
  }
}
