import { cloudflareTest } from "@cloudflare/vitest-plugin"
import { defineConfig } from "vitest/config"

export default defineConfig({
  plugins: [
    cloudflareTest({
      wrangler: { configPath: "./wrangler.jsonc" },
      // So that the tests also run where there is no .dev.vars, such as in CI.
      miniflare: { bindings: { AUTH_SECRET: crypto.randomUUID() } },
    }),
  ],
})
