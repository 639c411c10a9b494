import { cloudflareTest } from "@cloudflare/vitest-plugin"
import { defineConfig } from "vitest/config"

export default defineConfig({
  plugins: [
    cloudflareTest({
      wrangler: { configPath: "./wrangler.jsonc" },
      miniflare: {
        bindings: {
          // So that the tests also run where there is no .dev.vars, such as in CI.
          AUTH_SECRET: crypto.randomUUID(),
          // So that a slow machine is never taken for a far database.
          KEEP_WARM_SECONDS: "0",
        },
      },
    }),
  ],
})
