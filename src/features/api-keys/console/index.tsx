import type { Contribution } from "../../../console/kit.ts"
import { MyKeys, UserKeys } from "./keys.tsx"

export default {
  feature: "apiKeys",
  accountPanel: MyKeys,
  userPanel: UserKeys,
  auditActions: { apiKey: "API keys" },
} satisfies Contribution
