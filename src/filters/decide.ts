import type { Caller } from "../authn/caller.ts"
import type { Rule } from "../db/rules.ts"
import { ERRORS, type Refusal } from "../errors.ts"
import type { CompiledRule, Verdict } from "./filter.ts"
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

/** Runs the filters of the first matching rule, in order, until one says no. No match means denied. */
export async function decide(visit: Visit<GateScope>, stored: readonly Rule[]): Promise<Decision> {
  const rule = rulesInForce(visit.scope.rulebook, stored).find(({ matches }) =>
    matches(visit.method, visit.path),
  )
  if (!rule) return { rule, passed: 0, outcome: visit.refusal }

  let passed = 0
  for (const { run } of rule.filters) {
    const answer = run(visit)
    const verdict = answer === true || (await answer)
    if (verdict !== true) return { rule, passed, outcome: objection(visit, verdict) }
    passed += 1
  }
  return { rule, passed, outcome: true }
}

/** Decides a request that nobody made, as if `caller` had. No filter has any effect. */
export function decideHypothetically(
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
