// Freezes today's format, under the name of the newest migration. CONTRIBUTING.md says when.
import { existsSync, mkdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { SECRETS } from "../support/http.ts"
import { applyMigrations, countRows, FORMATS, migrations, startAt } from "./formats.ts"
import { populate } from "./populate.ts"

const folder = join(FORMATS, migrations.at(-1).name.replace(".sql", ""))
if (existsSync(folder) && !process.argv.includes("--replace")) {
  console.error(`${folder} is frozen. Only a format that was never released may be replaced, with --replace.`)
  process.exit(1)
}

const setting = { now: Date.now(), secrets: SECRETS, roles: { declared: { permissions: ["doc:read"] } } }
const service = await startAt(setting)
try {
  await applyMigrations(service.db, migrations)
  const made = await populate(service, setting.now)
  const counts = await countRows(service.db)
  const empty = Object.keys(counts).filter((table) => counts[table] === 0)
  if (empty.length > 0) throw new Error(`populate.ts must also put a row in ${empty.join(", ")}.`)

  // What `wrangler d1 export --local --no-schema` runs: one statement to a line.
  const [statements] = await service.db.prepare("PRAGMA miniflare_d1_export(?,?,?);").bind(true, false).raw()
  const hashes = Object.fromEntries(migrations.map(({ name, sha256 }) => [name, sha256]))
  const facts = { migrations: hashes, ...setting, counts, ...made }
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, "rows.sql"), `${statements.join("\n")}\n`)
  writeFileSync(join(folder, "facts.json"), `${JSON.stringify(facts, null, 2)}\n`)
  console.log(`Wrote ${folder}`)
} finally {
  await service.stop()
}
