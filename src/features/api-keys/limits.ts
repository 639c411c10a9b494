import { KIB } from "../../kit/index.ts"

export const API_KEY_LIMITS = {
  apiKeysPerUser: 100,
  permissionsPerApiKey: 200,
  apiKeyPermissionBytes: 32 * KIB,
} as const
