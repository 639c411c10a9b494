// Writes Swagger UI and the script that starts it, bundled for the browser.
import { readFileSync } from "node:fs"
import { packPage } from "./pack-page.ts"

const notices = ["NOTICE", "LICENSE", "swagger-ui-bundle.js.LICENSE.txt"].map((file) =>
  readFileSync(new URL(import.meta.resolve(`swagger-ui-dist/${file}`)), "utf8"),
)
const banner = notices.join("\n").replace(/^/gm, "// ")

await packPage(
  "docs",
  { entry: "src/features/api-docs/console/swagger/main.ts", folder: "src/features/api-docs" },
  { banner: { js: banner } },
)
