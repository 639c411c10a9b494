import type { AnswerOf, BodyOf, CallEndpoint } from "../../kit/index.ts"

export interface ImportApi {
  imports: {
    /** Creates or updates roles, the catalogue and the rules, in one transaction. */
    policy(policy: BodyOf<"importPolicy">): AnswerOf<"importPolicy">
    /** Creates users with their old password hashes, in one transaction. Names in use are skipped. */
    users(users: BodyOf<"importUsers">["users"], options?: { dryRun?: boolean }): AnswerOf<"importUsers">
    exportPolicy(): AnswerOf<"exportPolicy">
  }
}

export function api(call: CallEndpoint): ImportApi {
  return {
    imports: {
      policy: (body) => call("importPolicy", { body }),
      users: (users, options) => call("importUsers", { body: { ...options, users } }),
      exportPolicy: () => call("exportPolicy"),
    },
  }
}
