import type { Feature, SettingGroup } from "../../kit/index.ts"
import { api, type ExplainApi } from "./api.ts"
import { endpoints } from "./endpoints.ts"

/** Tells an administrator why a user has or lacks a permission, and how the rules decide a request. */
export function explain(): Feature<SettingGroup, ExplainApi> {
  return { name: "explain", heading: "Explaining", api, endpoints }
}
