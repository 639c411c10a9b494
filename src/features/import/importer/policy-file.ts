import * as z from "zod/mini"
import type { Policy } from "../protocol.ts"
import type { Draft } from "./draft.ts"
import { isObject, type Json, type JsonDocument } from "./formats/json.ts"
import { readGrants } from "./grants.ts"
import { type Findings, type Place, problemAt } from "./problems.ts"

const format = "portcullis-policy/1"

const names = z.optional(z.array(z.string()))
const description = z.optional(z.nullable(z.string()))
const schema = z.strictObject({
  format: z.literal(format),
  permissions: z.optional(z.array(z.strictObject({ name: z.string(), description }))),
  roles: z.optional(
    z.array(
      z.strictObject({
        name: z.string(),
        description,
        requiresMfa: z.optional(z.enum(["true", "false"])),
        inherits: names,
        permissions: names,
        ownPermissions: names,
      }),
    ),
  ),
  rules: z.optional(z.array(z.strictObject({ pattern: z.string(), chain: z.string(), methods: names }))),
})

/**
 * Roles, permissions and rules as JSON that is fit for review: sorted, one grant to a line, with no ids, times
 * or empty fields, so that the same policy always gives the same bytes. Rules keep their order.
 */
export function formatPolicyFile(policy: Policy): string {
  const sorted = (list: readonly string[] = []): string[] | undefined =>
    list.length > 0 ? list.toSorted() : undefined
  const byName = (one: { name: string }, other: { name: string }): number => (one.name < other.name ? -1 : 1)
  const file = {
    format,
    roles: policy.roles.toSorted(byName).map((role) => ({
      name: role.name,
      description: role.description ?? undefined,
      requiresMfa: role.requiresMfa || undefined,
      inherits: sorted(role.inherits),
      permissions: sorted(role.permissions),
      ownPermissions: sorted(role.ownPermissions),
    })),
    permissions: policy.permissions
      .toSorted(byName)
      .map(({ name, description }) => ({ name, description: description ?? undefined })),
    rules: policy.rules?.map(({ pattern, chain, methods }) => ({ pattern, methods, chain })),
  }
  return `${JSON.stringify(file, null, 2)}\n`
}

export function isPolicyFile({ root }: JsonDocument): boolean {
  return isObject(root) && typeof root.format === "string" && root.format.startsWith("portcullis")
}

/** Reads what {@link formatPolicyFile} wrote. Each role is described whole: a field left out is empty. */
export function readPolicyFile(file: string, { root, lineOf }: JsonDocument, findings: Findings): Draft {
  const at = (...path: PropertyKey[]): Place => {
    let line = lineOf(root)
    let value: Json | undefined = root
    for (const key of path) {
      value = typeof value === "object" && value ? (Reflect.get(value, key) as Json) : undefined
      line = lineOf(value) ?? line
    }
    return { file, line }
  }
  const draft: Draft = { users: [], roles: [], permissions: [], hashing: {}, exported: true }
  const { data, error } = schema.safeParse(root)
  for (const issue of error?.issues ?? []) {
    findings.errors.push(
      problemAt(at(...issue.path), `${issue.path.join(".") || "the file"} ${describeIssue(issue)}`),
    )
  }
  if (!data) return draft

  draft.permissions = (data.permissions ?? []).map(({ name, description = null }, index) => ({
    ...at("permissions", index),
    name,
    description,
  }))
  draft.roles = (data.roles ?? []).map((role, index) => ({
    ...at("roles", index),
    name: role.name,
    description: role.description ?? null,
    requiresMfa: role.requiresMfa === "true",
    inherits: role.inherits ?? [],
    permissions: readGrants(at("roles", index), role.permissions ?? [], findings),
    ownPermissions: readGrants(at("roles", index), role.ownPermissions ?? [], findings),
  }))
  draft.rules = data.rules?.map((rule, index) => ({ ...at("rules", index), ...rule }))
  return draft
}

function describeIssue(issue: z.core.$ZodIssue): string {
  if (issue.code === "unrecognized_keys") return `has unknown fields: ${issue.keys.join(", ")}`
  if (issue.code === "invalid_value") return `must be ${issue.values.join(" or ")}`
  return issue.code === "invalid_type" ? `must be of the type ${issue.expected}` : "is not valid"
}
