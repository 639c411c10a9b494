import { defineSettings, setting } from "../../kit/index.ts"

export const ownAccountSettings = defineSettings({
  // Section: Accounts (docs/guides/accounts.md)
  /** Lets users delete their own account with `DELETE /auth/me`. */
  allowAccountDeletion: setting.flag,
})
