import type { Context } from "hono"
import * as z from "zod"
import { readRules, type StoredRules, saveRules } from "../authz/stored-rules.ts"
import type { Rule } from "../db/rules.ts"
import { invalidFields } from "../errors.ts"
import { findWarnings, logWarnings } from "../filters/rule-warnings.ts"
import { findProblems } from "../filters/rules.ts"
import type { GateScope } from "../filters/scope.ts"
import { LIMITS } from "../limits.ts"
import { SHIRO_LIMITS } from "../shiro/index.ts"
import { endpoint, type Resource } from "./endpoint.ts"
import { httpMethod, line } from "./fields.ts"
import { expectedRevisions, showRevision } from "./revisions.ts"

export const rule = z
  .strictObject({
    pattern: line(SHIRO_LIMITS.patternLength).meta({ examples: ["/orders/**"] }),
    chain: line(SHIRO_LIMITS.chainLength).meta({ examples: ["authc, perms[order:view]"] }),
    methods: z
      .array(httpMethod)
      .max(32)
      .readonly()
      .optional()
      .describe("Left out for every method. GET covers HEAD"),
  })
  .meta({ title: "Rule" })

export const ruleList = z.array(rule).max(LIMITS.rules).readonly()
const findings = z.array(z.object({ path: z.string(), message: z.string() }))
const rulesView = z.strictObject({ rules: ruleList })

export function checkRules(scope: GateScope, rules: readonly Rule[]): void {
  const problems = findProblems(scope.rulebook, rules)
  if (problems.length > 0) throw invalidFields(problems)
}

function showRules(c: Context, { rules, revision }: StoredRules): z.input<typeof rulesView> {
  showRevision(c, revision)
  return { rules }
}

export const rules: Resource = {
  name: "Rules",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/admin/rules",
      id: "getRules",
      summary: "The stored rules, in order, with their revision as the ETag",
      access: "sys:rule:list",
      answer: rulesView,
      handle: async ({ c, scope }) => showRules(c, await readRules(scope)),
    }),

    endpoint({
      method: "PUT",
      path: "/admin/rules",
      id: "setRules",
      summary: "Replace the stored rules",
      access: "sys:rule:update",
      body: rulesView,
      conditional: true,
      answer: rulesView,
      async handle({ c, scope, subject, body }) {
        checkRules(scope, body.rules)
        const warnings = await findWarnings(scope, body.rules)
        const saved = await saveRules(scope, subject, body.rules, expectedRevisions(c))
        logWarnings(warnings)
        return showRules(c, saved)
      },
    }),

    endpoint({
      method: "POST",
      path: "/admin/rules/check",
      id: "checkRules",
      summary: "Find what is wrong with rules, without saving them",
      access: "sys:rule:list",
      body: rulesView,
      answer: z.object({
        problems: findings.describe("What keeps the rules from being saved"),
        warnings: findings.describe(
          "What is probably not meant, in these rules or, under rulesInCode, in the app's own",
        ),
      }),
      handle: async ({ scope, body }) => ({
        problems: findProblems(scope.rulebook, body.rules),
        warnings: await findWarnings(scope, body.rules),
      }),
    }),
  ],
}
