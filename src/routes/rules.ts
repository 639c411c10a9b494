import type { Context } from "hono"
import * as z from "zod/mini"
import { readRules, type StoredRules, saveRules } from "../authz/stored-rules.ts"
import { findWarnings, logWarnings } from "../filters/rule-warnings.ts"
import { checkRules, findProblems, rulebookOf } from "../filters/rules.ts"
import type { EndpointGroup } from "../http/endpoint.ts"
import { endpoint } from "../http/endpoint.ts"
import { expectedRevisions, showRevision } from "../http/revisions.ts"
import * as field from "../input/fields.ts"
import { ruleList } from "../input/fields.ts"

const findings = () => z.array(z.object({ path: z.string(), message: z.string() }))
const rulesView = () => z.strictObject({ rules: ruleList() })

function showRules(c: Context, { rules, revision }: StoredRules): field.Input<typeof rulesView> {
  showRevision(c, revision)
  return { rules }
}

export const rules: EndpointGroup = {
  heading: "Rules",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/admin/rules",
      id: "getRules",
      summary: "The stored rules, in order, with their revision as the ETag",
      access: "sys:rule:list",
      answer: rulesView,
      handle: async ({ c, ctx }) => showRules(c, await readRules(ctx)),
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
      async handle({ c, ctx, subject, body }) {
        checkRules(ctx, body.rules)
        const warnings = await findWarnings(ctx, body.rules)
        const saved = await saveRules(ctx, subject, body.rules, expectedRevisions(c))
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
      answer: () =>
        z.object({
          problems: field.described(findings(), "What keeps the rules from being saved"),
          warnings: field.described(
            findings(),
            "What is probably not meant, in these rules or, under rulesInCode, in the app's own",
          ),
        }),
      handle: async ({ ctx, body }) => ({
        problems: findProblems(rulebookOf(ctx), body.rules),
        warnings: await findWarnings(ctx, body.rules),
      }),
    }),
  ],
}
