import type { Feature, SettingGroup } from "../../kit/index.ts"
import { api, type KeyRotationApi } from "./api.ts"
import { endpoints } from "./endpoints.ts"

/** Lets administrators replace the signing keys and AUTH_SECRET. The core makes its first key itself. */
export function keyRotation(): Feature<SettingGroup, KeyRotationApi> {
  return { name: "keyRotation", heading: "Signing keys and secrets", api, endpoints }
}
