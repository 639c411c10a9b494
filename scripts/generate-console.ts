// Writes src/generated/console.ts: the admin console, bundled for the browser.
import { packPage } from "./pack-page.ts"

await packPage("console", "src/console/main.tsx")
