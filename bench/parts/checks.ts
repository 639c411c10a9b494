// One permission check among 10,000 grants, in each library, inside workerd.
import { implies } from "../../src/shiro/index.ts"
import type { Effort, Findings } from "../part.ts"
import { versionOf } from "../report/docs.ts"
import { percent, rounded, table } from "../report/format.ts"
import { bundle, startRig } from "../rig/rig.ts"
import { elapsedMs, interleaved, keysOf, median, medianRatio, seededRandom } from "../rig/statistics.ts"
import type { Library, Question } from "../workers/checks.ts"

const ACTIONS = ["list", "view", "add", "edit", "remove", "export", "approve", "share", "print", "archive"]
const QUESTIONS = 2000
/** node-casbin tries each grant in turn, so the whole list would take it many seconds. */
const CASBIN_QUESTIONS = 40
const SAMPLE_MS = 200
/**
 * Made in one request. After several short ones some isolates stay up to fifteen times slower,
 * apparently on unoptimised code.
 */
const WARM_UP_CHECKS = 2_000_000

export async function checks({ rounds }: Effort): Promise<Findings> {
  const labels: Record<Library, string> = {
    portcullis: "Portcullis",
    shiroTrie: `shiro-trie ${versionOf("shiro-trie", "bench")}`,
    casl: `CASL ${versionOf("@casl/ability", "bench")}, question already split`,
    casbin: `node-casbin ${versionOf("casbin", "bench")}`,
    casbinCached: "node-casbin, answer already in its cache",
  }
  const libraries = keysOf(labels)
  const script = await bundle("checks")
  await using rig = await startRig(libraries.map((name) => ({ name, script, bindings: { LIBRARY: name } })))

  const grants = makeGrants()
  const questions = makeQuestions(grants)
  const askedOf = (name: Library): Question[] =>
    name.startsWith("casbin") ? questions.slice(0, CASBIN_QUESTIONS) : questions
  const timeMs = (name: Library, passes: number): Promise<number> =>
    elapsedMs(async () => {
      const wrong = await rig.send<number>(name, "/ask", passes)
      if (wrong > 0) throw new Error(`${labels[name]} gave ${wrong} wrong answers.`)
    })

  const passesOf = new Map<Library, number>()
  for (const name of libraries) {
    await rig.send(name, "/load", { grants, questions: askedOf(name) })
    await timeMs(name, name === "casbin" ? 1 : WARM_UP_CHECKS / askedOf(name).length)
    let passes = 1
    while ((await timeMs(name, passes)) < SAMPLE_MS) passes *= 2
    passesOf.set(name, passes)
  }
  const nanoseconds = await interleaved(libraries, rounds, async (name) => {
    const passes = passesOf.get(name) ?? 1
    return ((await timeMs(name, passes)) * 1e6) / (passes * askedOf(name).length)
  })

  const slowdown = (name: Library): number => medianRatio(nanoseconds[name], nanoseconds.portcullis)
  const rows = libraries.map((name) => [
    labels[name],
    rounded(median(nanoseconds[name])),
    `${rounded(slowdown(name))}×`,
  ])
  const allowed = percent(questions.filter(({ isAllowed }) => isAllowed).length / questions.length)
  const summary = table(["Library", "ns a check", "Time against Portcullis"], rows)
  return {
    figures: { vsShiroTrie: slowdown("shiroTrie") },
    blocks: { checks: `${summary}\n\nOf the questions, ${allowed} are allowed.` },
  }
}

/** 7,000 like `report12:edit`, 2,500 like `folder3:view:1042` and 500 like `team7:*`: shapes that every library has. */
function makeGrants(): string[] {
  const range = (count: number): number[] => [...Array(count).keys()]
  return [
    ...range(1000).flatMap((n) => range(7).map((step) => `report${n}:${ACTIONS[(n + step) % 10]}`)),
    ...range(100).flatMap((n) =>
      range(25).map((step) => `folder${n}:${ACTIONS[step % 5]}:${1000 + Math.floor(step / 5)}`),
    ),
    ...range(500).map((n) => `team${n}:*`),
  ]
}

/** Denials fail on the resource, on the action or on the id. The right answers come from `implies`. */
function makeQuestions(grants: readonly string[]): Question[] {
  const random = seededRandom(2026)
  const action = (among: number): string => ACTIONS[random(among)] ?? ""
  const draw = (): Question["parts"] => {
    const kind = random(100)
    if (kind < 70) return [`report${random(1300)}`, action(10)]
    return kind < 95
      ? [`folder${random(110)}`, action(6), `${1000 + random(8)}`]
      : [`team${random(1000)}`, action(10)]
  }
  const byResource = Map.groupBy(grants, (grant) => grant.split(":", 1)[0])
  return Array.from({ length: QUESTIONS }, () => {
    const parts = draw()
    const permission = parts.join(":")
    const isAllowed = byResource.get(parts[0])?.some((grant) => implies(grant, permission)) ?? false
    return { permission, parts, isAllowed }
  })
}
