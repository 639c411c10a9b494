import { readFileSync } from "node:fs"
import { onTestFinished, test } from "vitest"
import { expectWhole } from "./expect-whole.ts"
import { applyMigrations, migrations, readFormats, startAt } from "./formats.ts"

test.each(readFormats())(
  "a database left by $name opens whole after an upgrade",
  async ({ rowsFile, facts }) => {
    const service = await startAt(facts)
    onTestFinished(service.stop)
    const { db } = service
    const appliedThen = Object.keys(facts.migrations).length

    await applyMigrations(db, migrations.slice(0, appliedThen))
    const rows = readFileSync(rowsFile, "utf8").trim().split("\n")
    await db.batch(rows.map((statement) => db.prepare(statement)))
    await applyMigrations(db, migrations.slice(appliedThen))
    await expectWhole(service, facts)
  },
)
