import type { Caller } from "../authn/caller.ts"
import type { Rule } from "../db/rules.ts"
import { ERRORS, type Refusal } from "../errors.ts"
import type { CompiledRule, Verdict } from "./filter.ts"
import { otherReadings, undecodedSpellings } from "./request-path.ts"
import { rulesInForce } from "./rules.ts"
import type { GateScope } from "./scope.ts"
import { Visit } from "./visit.ts"

export interface Decision {
  /** The first rule that matched, if any did. */
  readonly rule: CompiledRule | undefined
  /** How many of its filters let the request on. */
  readonly passed: number
  readonly outcome: true | Refusal | Response
}

/**
 * Runs the filters of the first matching rule, in order, until one says no. No match means denied.
 * The warm path returns no promise.
 */
export function decide(visit: Visit<GateScope>, stored: readonly Rule[]): Decision | Promise<Decision> {
  const rules = rulesFor(visit, stored)
  return rules.length === 1 ? applyRule(visit, rules[0]) : applyEach(visit, rules)
}

/**
 * The rules that a request must pass: the first that matches, for each way that a server may read its path.
 * Undefined stands for a reading that none matches.
 */
export function rulesFor(visit: Visit<GateScope>, stored: readonly Rule[]): (CompiledRule | undefined)[] {
  const { rulebook, settings } = visit.scope
  const rules = rulesInForce(rulebook, stored)
  const found = rulesForReading(visit, rules, visit.path)
  const others = otherReadings(visit.url, visit.path, settings.allowInPaths)
  if (others.length === 0) return found
  return [...new Set([...found, ...others.flatMap((path) => rulesForReading(visit, rules, path))])]
}

/**
 * Routers differ over whether a regular expression minds letter case, and whether it sees the path decoded. A rule
 * that matches for only some of them applies, and the search goes on for the rule that the others would want.
 */
function rulesForReading(
  { method, url }: Visit,
  rules: readonly CompiledRule[],
  path: string,
): (CompiledRule | undefined)[] {
  const found: (CompiledRule | undefined)[] = []
  let spellings: string[] | undefined
  for (const rule of rules) {
    if (rule.matches(method, path)) {
      found.push(rule)
      if (!rule.matchesExactly || rule.matchesExactly(path)) return found
    } else if (rule.matchesExactly) {
      spellings ??= undecodedSpellings(url)
      if (spellings.some((spelling) => rule.matches(method, spelling))) found.push(rule)
    }
  }
  return [...found, undefined]
}

function applyRule(visit: Visit, rule: CompiledRule | undefined): Decision | Promise<Decision> {
  return rule ? runFilters(visit, rule, 0) : { rule, passed: 0, outcome: visit.refusal }
}

async function applyEach(visit: Visit, [first, ...others]: (CompiledRule | undefined)[]): Promise<Decision> {
  const decision = await applyRule(visit, first)
  if (decision.outcome !== true) return decision
  for (const rule of others) {
    const other = await applyRule(visit, rule)
    if (other.outcome !== true) return other
  }
  return decision
}

function runFilters(visit: Visit, rule: CompiledRule, passed: number): Decision | Promise<Decision> {
  const filter = rule.filters[passed]
  if (!filter) return { rule, passed, outcome: true }
  const answer = filter.run(visit)
  if (answer === true) return runFilters(visit, rule, passed + 1)
  return Promise.resolve(answer).then((verdict) =>
    verdict === true
      ? runFilters(visit, rule, passed + 1)
      : { rule, passed, outcome: objection(visit, verdict) },
  )
}

/** Decides a request that nobody made, as if `caller` had. No filter has any effect. */
export async function decideHypothetically(
  scope: GateScope,
  caller: Caller,
  request: { method: string; url: string; headers?: Headers },
  stored: readonly Rule[] = caller.access.rules,
): Promise<Decision> {
  const visit = new Visit(
    { ...scope, headers: request.headers ?? new Headers() },
    request.method,
    request.url,
  )
  visit.caller = caller
  visit.isHypothetical = true
  return decide(visit, stored)
}

/** Whatever a filter returned that is not a sound refusal or response, such as nothing at all, is a plain no. */
export function objection(visit: Visit, verdict: Verdict): Refusal | Response {
  if (verdict instanceof Response) return verdict
  return typeof verdict === "object" && verdict && Object.hasOwn(ERRORS, verdict.code)
    ? verdict
    : visit.refusal
}
