import { type Feature, settingsOf } from "../../kit/index.ts"
import { createMeter } from "./meter.ts"
import { timingSettings } from "./settings.ts"

/** With SERVER_TIMING on, each answer says what it cost in storage. */
export function serverTiming(): Feature<typeof timingSettings> {
  return {
    name: "serverTiming",
    settings: timingSettings,
    meter: (instance) => (settingsOf({ instance }, timingSettings).serverTiming ? createMeter : undefined),
  }
}
