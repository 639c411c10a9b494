import { asAntPath, coversRulePattern } from "../../../filters/rule-pattern.ts"
import type { Rule } from "../../../generated/api.ts"
import type { PathOptions } from "../../../shiro/index.ts"

/** For each rule, the position of the first earlier one that takes all its requests, or -1. */
export function findShadows(rules: Rule[], options: PathOptions): number[] {
  // Comparing the text before the first wildcard rules out most pairs cheaply.
  const folded = rules.map(({ pattern }) => asAntPath(pattern).toLowerCase().replace(/\/+/g, "/"))
  const stems = folded.map((pattern) => pattern.replace(/\/?([*?].*)?$/, ""))
  return rules.map((later, position) =>
    rules
      .slice(0, position)
      .findIndex(
        (earlier, other) =>
          folded[position]?.startsWith(stems[other] ?? "") &&
          coversMethods(earlier, later) &&
          coversRulePattern(earlier.pattern, later.pattern, options),
      ),
  )
}

function coversMethods({ methods: wide }: Rule, { methods: narrow }: Rule): boolean {
  if (!wide) return true
  return (
    narrow?.every((method) => wide.includes(method) || (method === "HEAD" && wide.includes("GET"))) ?? false
  )
}
