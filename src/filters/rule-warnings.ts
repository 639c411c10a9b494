import type { RequestContext } from "../context.ts"
import type { Rule } from "../db/rules.ts"
import type { FieldProblem } from "../errors.ts"
import { log } from "../log.ts"
import { filterHooksOf } from "./hooks.ts"

/** What the features doubt in these stored rules, and in the rules in code that follow them. */
export async function findWarnings(ctx: RequestContext, stored: readonly Rule[]): Promise<FieldProblem[]> {
  const found = filterHooksOf(ctx.instance).map(({ ruleWarnings }) => ruleWarnings?.find(ctx, stored) ?? [])
  return (await Promise.all(found)).flat()
}

export function warningsAtStart(ctx: RequestContext): FieldProblem[] {
  return filterHooksOf(ctx.instance).flatMap(({ ruleWarnings }) => ruleWarnings?.atStart?.(ctx) ?? [])
}

export function logWarnings(warnings: readonly FieldProblem[]): void {
  for (const { path, message } of warnings) log("warn", "rule_doubtful", { rule: path, problem: message })
}
