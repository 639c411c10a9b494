// Writes the admin console, bundled for the browser.
import { packPage } from "./pack-page.ts"

const SLOW_HASHES = "./src/console/screens/import/slow-hashes.ts"

await packPage(
  "console",
  { entry: "src/console/main.tsx", folder: "src/features/admin-console" },
  {
    alias: { bcryptjs: SLOW_HASHES, "@noble/hashes/argon2.js": SLOW_HASHES },
  },
)
