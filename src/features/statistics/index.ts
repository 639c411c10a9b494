import type { Feature, SettingGroup } from "../../kit/index.ts"
import { api, type StatisticsApi } from "./api.ts"
import { endpoints } from "./endpoints.ts"

/** Totals, the last day's logins and cache counts, which the console shows as its overview. */
export function statistics(): Feature<SettingGroup, StatisticsApi> {
  return { name: "statistics", heading: "Status", api, endpoints }
}
