// Writes the migrations as a module, because tests that run inside workerd cannot read files.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs"
import { copyName } from "../src/cli/init/migrations.ts"

const migrations = readdirSync("migrations")
  .filter((file) => file.endsWith(".sql"))
  .sort()
  .map((file) => ({
    name: `${copyName(file)}.sql`,
    statements: readFileSync(`migrations/${file}`, "utf8").split("--> statement-breakpoint"),
  }))

mkdirSync("src/generated", { recursive: true })
writeFileSync(
  "src/generated/migrations.ts",
  `export const MIGRATIONS: readonly { name: string; statements: string[] }[] = ${JSON.stringify(migrations)}\n`,
)
