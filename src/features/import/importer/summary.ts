import type { Plan } from "./plan.ts"

/** One thing that a plan creates, changes or leaves alone. */
export interface Action {
  outcome: "created" | "changed" | "skipped"
  name: string
  /** What changes, or why it is skipped. */
  details: string[]
}

export type Summary = Record<"users" | "roles" | "permissions" | "rules", Action[]>

/** Lists a plan's actions by kind, for display. */
export function summarise({ users, results, permissions, rules = [], policy }: Plan): Summary {
  const outcomeOf = (outcome: string | undefined): Action["outcome"] =>
    outcome === "created" || outcome === "changed" ? outcome : "skipped"
  const skipReasons = { created: [], skipped: ["an account has this name already"], invalid: ["invalid"] }
  return {
    users: users.flatMap(({ username }, index) => {
      const { outcome } = results[index] ?? {}
      return outcome ? { outcome: outcomeOf(outcome), name: username, details: skipReasons[outcome] } : []
    }),
    roles: (policy?.roles ?? []).map(({ name, outcome, differences }) => ({
      outcome: outcomeOf(outcome),
      name,
      details: differences,
    })),
    permissions: (policy?.permissions ?? []).map((outcome, index) => ({
      outcome: outcomeOf(outcome),
      name: permissions[index]?.name ?? "",
      details: [],
    })),
    rules: [
      ...(policy?.rules ? rules : []).map(({ pattern, chain, methods }) => ({
        outcome: outcomeOf(policy?.rules?.outcome),
        name: `${methods ? `${methods.join(",")} ` : ""}${pattern} = ${chain}`,
        details: [],
      })),
      ...(policy?.rules?.removed ?? []).map((name) => ({
        outcome: outcomeOf("changed"),
        name,
        details: ["removed"],
      })),
    ],
  }
}
