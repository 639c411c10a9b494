import type { AnswerOf, BodyOf, CallEndpoint, QueryOf } from "../../kit/index.ts"

export interface ExplainApi {
  explain: {
    /** Why a user has or lacks a permission, or how the rules decide a request of theirs. */
    ask(question: BodyOf<"explain">): AnswerOf<"explain">
    /** A user's effective permissions, with the roles that each comes from. */
    permissionsOf(userId: string, query?: QueryOf<"listUserPermissions">): AnswerOf<"listUserPermissions">
  }
}

export function api(call: CallEndpoint): ExplainApi {
  return {
    explain: {
      ask: (body) => call("explain", { body }),
      permissionsOf: (id, query) => call("listUserPermissions", { params: { id }, query }),
    },
  }
}
