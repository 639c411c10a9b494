// Writes src/generated/console.ts: the admin console, bundled for the browser.
import { packPage } from "./pack-page.ts"

const SLOW_HASHES = "./src/console/screens/import/slow-hashes.ts"

await packPage("console", "src/console/main.tsx", {
  alias: { bcryptjs: SLOW_HASHES, "@noble/hashes/argon2.js": SLOW_HASHES },
})
