import type { AnswerOf, CallEndpoint, QueryOf } from "../../kit/index.ts"

export interface ThrottleReviewApi {
  throttles: {
    list(query?: QueryOf<"listThrottles">): AnswerOf<"listThrottles">
    clear(id: string): Promise<void>
  }
}

export function api(call: CallEndpoint): ThrottleReviewApi {
  return {
    throttles: {
      list: (query) => call("listThrottles", { query }),
      clear: (id) => call("clearThrottle", { params: { id } }),
    },
  }
}
