import { defineSettings, setting } from "../../kit/index.ts"

export const totpSettings = defineSettings({
  totpDriftSteps: setting.whole(0, 2, 1),
})
