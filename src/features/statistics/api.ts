import type { AnswerOf, CallEndpoint } from "../../kit/index.ts"

export interface StatisticsApi {
  stats(): AnswerOf<"getStats">
}

export function api(call: CallEndpoint): StatisticsApi {
  return {
    stats: () => call("getStats"),
  }
}
