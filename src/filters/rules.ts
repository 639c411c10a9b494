import type { RequestContext } from "../context.ts"
import type { Rule } from "../db/rules.ts"
import type { FieldProblem } from "../errors.ts"
import { invalidFields, misconfigured } from "../errors.ts"
import { perInstance } from "../instance.ts"
import { log } from "../log.ts"
import { compilePath, parseChain } from "../shiro/index.ts"
import { methodSet, nonEmpty } from "./arguments.ts"
import { authenticationFilters } from "./authentication.ts"
import { authorizationFilters } from "./authorization.ts"
import type { CompiledRule, FilterFactory, Rulebook } from "./filter.ts"
import type { FilterHooks } from "./hooks.ts"
import { networkFilters } from "./network.ts"
import { asAntPath, compileRulePattern, hasConstraint } from "./rule-pattern.ts"

/** `["/admin/**", "authc, roles[admin]"]`, with a list of methods as a third item if need be, or the same by name. */
export type RuleInput = Rule | readonly [pattern: string, chain: string, methods?: readonly string[]]

type Dialect = Pick<Rulebook, "factories" | "caseSensitive">

const BUILT_IN = { ...authenticationFilters, ...authorizationFilters, ...networkFilters }
/** Built-in filters that are younger than some apps, whose own filter of that name goes on working. */
const REPLACEABLE = ["recentSignIn", "verified"]

interface RuleOptions {
  rules?: readonly RuleInput[]
  filters?: Readonly<Record<string, FilterFactory>>
  appRoutes?: Rulebook["appRoutes"]
}

export const rulebookOf = perInstance(({ options, features, settings }) =>
  compileRulebook(options, features, settings.caseSensitivePaths),
)

/** Throws on a bad rule or filter name, so that the mistake shows when the app is built. */
export function compileRulebook(
  { rules: inputs = [], filters = {}, appRoutes = () => [] }: RuleOptions,
  features: readonly FilterHooks[],
  caseSensitive: boolean,
): Rulebook {
  const factories = new Map(Object.entries(BUILT_IN))
  const added = [
    ...features.flatMap((feature) => Object.entries(feature.filters ?? {})),
    ...Object.entries(filters),
  ]
  for (const [name, factory] of added) {
    if (factories.has(name) && !REPLACEABLE.includes(name))
      throw misconfigured(`filters.${name}`, "a built-in filter has that name")
    if (typeof factory !== "function") throw misconfigured(`filters.${name}`, "must be a function")
    factories.set(name, factory)
  }
  const dialect = { factories, caseSensitive }
  const rules = inputs.map((rule) =>
    "pattern" in rule ? rule : { pattern: rule[0], chain: rule[1], methods: rule[2] },
  )
  const [problem] = findProblems(dialect, rules)
  if (problem) throw misconfigured(problem.path, problem.message)
  const inCode = rules.map((rule, position) => compileRule(dialect, rule, "code", position))
  return { ...dialect, inCode, appRoutes, compiled: new WeakMap() }
}

export function findProblems(dialect: Dialect, rules: readonly Rule[]): FieldProblem[] {
  return rules.flatMap((rule, position) => {
    const parts = {
      pattern: () => compileRulePattern(checkedPattern(rule.pattern), dialect),
      chain: () => compileChain(dialect, rule.chain),
      methods: () => rule.methods && methodSet(nonEmpty(rule.methods, "method")),
    }
    return Object.entries(parts).flatMap(([field, compile]) => {
      try {
        compile()
        return []
      } catch (error) {
        return { path: `rules.${position}.${field}`, message: messageOf(error) }
      }
    })
  })
}

/** The stored rules, then those in code. */
export function rulesInForce(rulebook: Rulebook, stored: readonly Rule[]): readonly CompiledRule[] {
  let rules = rulebook.compiled.get(stored)
  if (!rules) {
    rules = [
      ...stored.map((rule, position) => compileRule(rulebook, rule, "stored", position)),
      ...rulebook.inCode,
    ]
    rulebook.compiled.set(stored, rules)
  }
  return rules
}

function compileRule(
  dialect: Dialect,
  rule: Rule,
  source: CompiledRule["source"],
  position: number,
): CompiledRule {
  let matchesPath = compilePath(asAntPath(rule.pattern), dialect)
  let field = "pattern"
  const methods = rule.methods && methodSet(rule.methods)
  const matches = (method: string, path: string): boolean =>
    (!methods || methods.has(method)) && matchesPath(path)
  try {
    matchesPath = compileRulePattern(rule.pattern, dialect)
    const matchesExactly = hasConstraint(rule.pattern)
      ? compileRulePattern(rule.pattern, { caseSensitive: true })
      : undefined
    field = "chain"
    return { rule, source, position, matches, matchesExactly, filters: compileChain(dialect, rule.chain) }
  } catch (error) {
    // A stored rule can outlive a custom filter, or hold a constraint that was never checked.
    // Skipping it would hand its paths to a later, looser rule.
    log("error", "rule_broken", { pattern: rule.pattern, problem: messageOf(error) })
    const run = (): never => {
      throw misconfigured(`rules.${position}.${field}`, messageOf(error))
    }
    return { rule, source, position, matches, filters: [{ name: rule.chain, args: [], run }] }
  }
}

/** A pattern that can never match leaves its paths to a later rule, which may be looser. */
function checkedPattern(pattern: string): string {
  if (!pattern.startsWith("/")) throw new Error("must start with /")
  if (/[;\\\p{Cc}]|\/\.\.?(\/|$)/u.test(asAntPath(pattern)))
    throw new Error("can never match: such paths are refused")
  if (/%[\da-f]{2}/i.test(pattern))
    throw new Error("is matched against the decoded path, so write it decoded")
  if (pattern !== pattern.trim()) throw new Error("ends with a space")
  return pattern
}

function compileChain({ factories }: Dialect, chain: string): CompiledRule["filters"] {
  return parseChain(chain).map(({ name, args }) => {
    const factory = factories.get(name)
    if (!factory)
      throw new Error(`there is no filter "${name}"; there are ${[...factories.keys()].join(", ")}`)
    try {
      return { name, args, run: factory([...args]) }
    } catch (error) {
      throw new Error(`${name}: ${messageOf(error)}`)
    }
  })
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

export function checkRules(ctx: RequestContext, rules: readonly Rule[]): void {
  const problems = findProblems(rulebookOf(ctx), rules)
  if (problems.length > 0) throw invalidFields(problems)
}
