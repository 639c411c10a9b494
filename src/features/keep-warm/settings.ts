import { defineSettings, setting } from "../../kit/index.ts"

export const keepWarmSettings = defineSettings({
  // Section: A far database (docs/guides/latency.md)
  /**
   * Where D1 is far away, an isolate goes on checking it for changes for this long after its last request, so that
   * the next one need not wait. `0` turns that off.
   */
  keepWarmSeconds: setting.whole(0, 28, 25),
})
