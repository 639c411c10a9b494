import type { Feature } from "../../kit/index.ts"
import { endpoints } from "./endpoints.ts"
import { apiKeyRealm, noteKeyUse } from "./keys.ts"

/** Keys for programs. Each can do only what both its own list and its owner's grants allow. */
export function apiKeys(): Feature {
  return {
    name: "apiKeys",
    heading: "API keys",
    endpoints,
    realms: () => [apiKeyRealm],
    onAuthenticated: noteKeyUse,
  }
}
