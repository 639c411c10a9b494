import { defineSettings, setting } from "../../kit/index.ts"

export const timingSettings = defineSettings({
  // Section: Operations (docs/guides/operations.md)
  /** Adds a `Server-Timing` header with the cache layer, the time in D1 and the rows read. Anyone can read it. */
  serverTiming: setting.flag,
})
