import * as z from "zod/mini"
import { extension, type Feature, settingsOf } from "../../kit/index.ts"
import { endpoints } from "./endpoints.ts"
import { EXPORT_LIMITS } from "./limits.ts"
import { ownAccountSettings } from "./settings.ts"

/** Lets users export their own account, and delete it while ALLOW_ACCOUNT_DELETION is on. */
export function ownAccount(): Feature<typeof ownAccountSettings> {
  return {
    name: "ownAccount",
    heading: "My account",
    settings: ownAccountSettings,
    endpoints,
    extensions: [
      extension({
        of: "getInfo",
        answer: () => ({ allowsAccountDeletion: z.boolean() }),
        data: ({ ctx }) => ({
          allowsAccountDeletion: settingsOf(ctx, ownAccountSettings).allowAccountDeletion,
        }),
      }),
    ],
    throttleLimits: { export: EXPORT_LIMITS.exportsPerHour },
  }
}
