import { KIB } from "../../kit/index.ts"

export const API_KEY_LIMITS = {
  // Section: API keys
  /** API keys for one user. */
  apiKeysPerUser: 100,
  /** Permissions in one key's list. */
  permissionsPerApiKey: 200,
  /** The size of that list. */
  apiKeyPermissionBytes: 32 * KIB,
} as const
