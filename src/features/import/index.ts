import type { Feature, SettingGroup } from "../../kit/index.ts"
import { api, type ImportApi } from "./api.ts"
import { endpoints } from "./endpoints.ts"

/** The routes behind `portcullis import` and `export`. Users' old password hashes also need `importedPasswords()`. */
export function imports(): Feature<SettingGroup, ImportApi> {
  return { name: "imports", heading: "Import and export", api, endpoints }
}
