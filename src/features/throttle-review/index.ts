import type { Feature, SettingGroup } from "../../kit/index.ts"
import { api, type ThrottleReviewApi } from "./api.ts"
import { endpoints } from "./endpoints.ts"

/** Lets administrators see and clear the counts of attempts. The throttles themselves are always on. */
export function throttleReview(): Feature<SettingGroup, ThrottleReviewApi> {
  return { name: "throttleReview", heading: "Throttles", api, endpoints }
}
