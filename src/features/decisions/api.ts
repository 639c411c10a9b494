import type { AnswerOf, CallEndpoint } from "../../kit/index.ts"

export interface DecisionsApi {
  /** Whether an access token or API key is good at this moment, and whose it is. */
  introspect(token: string): AnswerOf<"introspect">
}

export function api(call: CallEndpoint): DecisionsApi {
  return {
    introspect: (token) => call("introspect", { body: { token } }),
  }
}
