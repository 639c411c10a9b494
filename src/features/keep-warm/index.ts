import type { Feature } from "../../kit/index.ts"
import { onLeaseUsed } from "./loop.ts"
import { keepWarmSettings } from "./settings.ts"

/** Where D1 is far away, renews the lease between a visitor's clicks, so that the next one need not wait for it. */
export function keepWarm(): Feature<typeof keepWarmSettings> {
  return { name: "keepWarm", settings: keepWarmSettings, onLeaseUsed }
}
