import type { Caller } from "../authn/caller.ts"
import type { Rule } from "../db/rules.ts"
import { ERRORS, type Refusal } from "../errors.ts"
import type { CompiledRule, Verdict } from "./filter.ts"
import { otherReadings } from "./request-path.ts"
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
  const rule = ruleFor(visit, stored)
  const others = otherReadings(visit.url, visit.path, visit.scope.settings.allowInPaths)
  if (others.length === 0) return applyRule(visit, rule)
  return applyEach(visit, rule, new Set(others.map((path) => ruleFor(visit, stored, path))))
}

/** The first rule that matches. */
export function ruleFor(
  visit: Visit<GateScope>,
  stored: readonly Rule[],
  path = visit.path,
): CompiledRule | undefined {
  for (const rule of rulesInForce(visit.scope.rulebook, stored)) {
    if (rule.matches(visit.method, path)) return rule
  }
  return undefined
}

function applyRule(visit: Visit, rule: CompiledRule | undefined): Decision | Promise<Decision> {
  return rule ? runFilters(visit, rule, 0) : { rule, passed: 0, outcome: visit.refusal }
}

/** A path that can be read in several ways must pass the rule of each reading. */
async function applyEach(
  visit: Visit,
  first: CompiledRule | undefined,
  others: Set<CompiledRule | undefined>,
): Promise<Decision> {
  const decision = await applyRule(visit, first)
  if (decision.outcome !== true) return decision
  others.delete(first)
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
