import type { Caller } from "../authn/caller.ts"
import type { RequestContext } from "../context.ts"
import type { Rule } from "../db/rules.ts"
import { ERRORS, type Refusal } from "../errors.ts"
import type { CompiledRule, Verdict } from "./filter.ts"
import { IncomingRequest } from "./incoming-request.ts"
import { otherReadings, undecodedSpellings } from "./request-path.ts"
import { rulebookOf, rulesInForce } from "./rules.ts"

export interface Decision {
  /** The first rule that matched, if any did. */
  readonly rule: CompiledRule | undefined
  /** How many of its filters let the request on. */
  readonly passed: number
  readonly outcome: true | Refusal | Response
}

const NO_RULE: Refusal = { code: "forbidden", message: "No rule covers this path, so it is denied." }

/**
 * Runs the filters of the first matching rule, in order, until one says no. No match means denied.
 * The warm path returns no promise.
 */
export function decide(request: IncomingRequest, stored: readonly Rule[]): Decision | Promise<Decision> {
  const rules = rulesFor(request, stored)
  return rules.length === 1 ? applyRule(request, rules[0]) : applyEach(request, rules)
}

/**
 * The rules that a request must pass: the first that matches, for each way that a server may read its path.
 * Undefined stands for a reading that none matches.
 */
export function rulesFor(request: IncomingRequest, stored: readonly Rule[]): (CompiledRule | undefined)[] {
  const { settings } = request.ctx
  const rules = rulesInForce(rulebookOf(request.ctx), stored)
  const found = rulesForReading(request, rules, request.path)
  const others = otherReadings(request.url, request.path, settings.allowInPaths)
  if (others.length === 0) return found
  return [...new Set([...found, ...others.flatMap((path) => rulesForReading(request, rules, path))])]
}

/**
 * Routers differ over whether a regular expression minds letter case, and whether it sees the path decoded. A rule
 * that matches for only some of them applies, and the search goes on for the rule that the others would want.
 */
function rulesForReading(
  { method, url }: IncomingRequest,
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

function applyRule(request: IncomingRequest, rule: CompiledRule | undefined): Decision | Promise<Decision> {
  if (rule) return runFilters(request, rule, 0)
  return { rule, passed: 0, outcome: request.subject.id === null ? request.refusal : NO_RULE }
}

async function applyEach(
  request: IncomingRequest,
  [first, ...others]: (CompiledRule | undefined)[],
): Promise<Decision> {
  const decision = await applyRule(request, first)
  if (decision.outcome !== true) return decision
  for (const rule of others) {
    const other = await applyRule(request, rule)
    if (other.outcome !== true) return other
  }
  return decision
}

function runFilters(
  request: IncomingRequest,
  rule: CompiledRule,
  passed: number,
): Decision | Promise<Decision> {
  const filter = rule.filters[passed]
  if (!filter) return { rule, passed, outcome: true }
  const answer = filter.run(request)
  if (answer === true) return runFilters(request, rule, passed + 1)
  return Promise.resolve(answer).then((verdict) =>
    verdict === true
      ? runFilters(request, rule, passed + 1)
      : { rule, passed, outcome: objection(request, verdict) },
  )
}

/** Decides a request that nobody made, as if `caller` had. No filter has any effect. */
export async function decideHypothetically(
  ctx: RequestContext,
  caller: Caller,
  { method, url, headers = new Headers() }: { method: string; url: string; headers?: Headers },
  stored: readonly Rule[] = caller.authorization.rules,
): Promise<Decision> {
  const request = new IncomingRequest(ctx.withHeaders(headers), method, url)
  request.caller = caller
  request.isHypothetical = true
  return decide(request, stored)
}

/** Whatever a filter returned that is not a sound refusal or response, such as nothing at all, is a plain no. */
export function objection(request: IncomingRequest, verdict: Verdict): Refusal | Response {
  if (verdict instanceof Response) return verdict
  return typeof verdict === "object" && verdict && Object.hasOwn(ERRORS, verdict.code)
    ? verdict
    : request.refusal
}
