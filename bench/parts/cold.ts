// A new isolate: its first request, with nothing in memory or in KV.
import type { Effort, Findings } from "../part.ts"
import { number, table } from "../report/format.ts"
import { bearer, expecting, load } from "../rig/load.ts"
import { populate, signIn } from "../rig/population.ts"
import { bundle, startRig, storage } from "../rig/rig.ts"
import { interleaved, keysOf, median, medianRatio } from "../rig/statistics.ts"
import type { Calls } from "../workers/counting.ts"

const SIZES = { small: { users: 10_000, roles: 1000 }, large: { users: 100_000, roles: 10_000 } }

type Size = keyof typeof SIZES

export async function cold({ rounds }: Effort): Promise<Findings> {
  // One request is a small sample, so there are more rounds than elsewhere.
  const samples = await firstRequests(rounds * 2 + 1)
  const times = (size: Size): number[] => samples[size].map(({ ms }) => ms)
  const most = (size: Size, field: keyof Calls): number => Math.max(...samples[size].map((one) => one[field]))
  const rows = keysOf(SIZES).map((size) => [
    `${number(SIZES[size].users)} users, ${number(SIZES[size].roles)} roles`,
    number(median(times(size)), 1),
    number(most(size, "d1Calls")),
    number(most(size, "rowsRead")),
  ])
  const readsAlike = most("small", "rowsRead") === most("large", "rowsRead")
  return {
    figures: { coldGrowth: medianRatio(times("large"), times("small")) },
    blocks: {
      cold: table(["Database", "First request, ms", "D1 calls", "Rows read"], rows),
    },
    failures: readsAlike ? [] : ["A cold request reads more rows in a larger database."],
  }
}

async function firstRequests(rounds: number): Promise<Record<Size, (Calls & { ms: number })[]>> {
  const script = await bundle("observed")
  const sizes = keysOf(SIZES)
  await using rig = await startRig(
    sizes.flatMap((size) =>
      ["", ...Array(rounds).keys()].map((round) => ({ name: size + round, script, ...storage(size) })),
    ),
  )
  const tokens = new Map<Size, { accessToken: string }[]>()
  for (const size of sizes) {
    await populate(await rig.database(size), SIZES[size])
    // The last users, whom a scan would reach last. Each has a role that nobody has yet put in KV.
    tokens.set(size, await signIn(rig, size, rounds, SIZES[size].users - rounds))
  }
  return await interleaved(sizes, rounds, async (size, round) => {
    const probe = expecting(200, bearer(tokens.get(size)?.[round]?.accessToken ?? ""))
    const { latenciesMs } = await load(await rig.port(size + round), [probe], 1)
    return { ms: median(latenciesMs), ...(await rig.send<Calls>(size + round, "/bench/calls")) }
  })
}
