import type { Feature, SettingGroup } from "../../kit/index.ts"
import { api, type CatalogueApi } from "./api.ts"
import { endpoints } from "./endpoints.ts"

/** Lists permissions and describes them for people. It grants nothing. */
export function catalogue(): Feature<SettingGroup, CatalogueApi> {
  return { name: "catalogue", heading: "Permission catalogue", api, endpoints }
}
