import type { Feature, SettingGroup } from "../../kit/index.ts"
import { type ApiKeysApi, api } from "./api.ts"
import { endpoints, exportKeys } from "./endpoints.ts"
import { apiKeyRealm, noteKeyUse } from "./keys.ts"

/** Keys for programs. Each can do only what both its own list and its owner's grants allow. */
export function apiKeys(): Feature<SettingGroup, ApiKeysApi> {
  return {
    name: "apiKeys",
    heading: "API keys",
    api,
    endpoints,
    realms: () => [apiKeyRealm],
    exportUser: exportKeys,
    onAuthenticated: noteKeyUse,
  }
}
