// The next file runs in the same isolate, and must find its globals as they were.
import { afterAll, vi } from "vitest"

afterAll(() => {
  vi.restoreAllMocks()
  vi.unstubAllGlobals()
  vi.useRealTimers()
})
