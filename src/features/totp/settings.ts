import { defineSettings, setting } from "../../kit/index.ts"

export const totpSettings = defineSettings({
  // Section: Second factor (docs/guides/second-factor.md)
  /** How many 30-second steps early or late a code may be. */
  totpDriftSteps: setting.whole(0, 2, 1),
})
