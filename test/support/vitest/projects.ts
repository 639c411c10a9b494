// Which test files run where. Both vitest configs are made from this.
import { fileURLToPath } from "node:url"
import { cloudflareTest, readD1Migrations } from "@cloudflare/vitest-plugin"

process.env.CLOUDFLARE_CF_FETCH_ENABLED ??= "false"
process.env.WRANGLER_SEND_METRICS ??= "false"

const here = (name) => fileURLToPath(new URL(name, import.meta.url))

/** These need Node itself: pure code, the command line, and anything that starts its own workerd. */
export const NODE = ["test/{shiro,cli,e2e,project}/**/*.test.ts", "test/**/*.node.test.ts"]
/** Too slow for `npm test`, so `npm run test:system` runs them. */
export const SLOW_IN_NODE = ["test/**/*.slow.node.test.ts", "test/e2e/simulation.test.ts"]
export const SLOW_IN_WORKERD = ["test/**/*.slow.test.ts"]
/** These need Chromium, nginx, Caddy, the npm registry, or wrangler's command line. */
export const SYSTEM = ["test/system/**/*.test.ts"]

const TIMEOUTS = { testTimeout: 120_000, hookTimeout: 120_000 }

const quickScrypt = {
  name: "quick-scrypt",
  enforce: "pre",
  transform: (code, id) =>
    id.endsWith("/src/passwords/scrypt.ts")
      ? { code: code.replace('"node:crypto"', JSON.stringify(here("../quick-scrypt.ts"))), map: null }
      : undefined,
}

/** Puts the oldest supported versions of the peer dependencies, installed under other names, in place of the usual. */
export const OLDER_PEERS = [
  { find: /^hono(?=\/|$)/, replacement: "hono-4" },
  { find: /^drizzle-orm(?=\/|$)/, replacement: "drizzle-orm-0.44" },
]

export const inNode = (test) => ({ test: { ...TIMEOUTS, ...test } })

export const inWorkerd = (test) => ({
  plugins: [
    quickScrypt,
    cloudflareTest(async () => ({
      miniflare: {
        compatibilityDate: "2026-12-01",
        compatibilityFlags: ["nodejs_compat"],
        d1Databases: ["DB", "OTHER_DB"],
        kvNamespaces: ["CACHE"],
        bindings: { MIGRATIONS: await readD1Migrations("migrations") },
      },
    })),
  ],
  // Starting workerd and loading the package take longer than most files' tests, so files share both.
  // `createWorld` empties the storage, and an instance keeps its memory to itself.
  test: { ...TIMEOUTS, isolate: false, setupFiles: [here("clean-up.ts")], ...test },
})
