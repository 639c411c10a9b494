import { readFileSync } from "node:fs"
import { DatabaseSync } from "node:sqlite"
import { generateSQLiteDrizzleJson, generateSQLiteMigration } from "drizzle-kit/api"
import { expect, test } from "vitest"
import * as schema from "../../src/db/schema.ts"
import { migrations, readFormats } from "./formats.ts"

const HAZARDS = {
  "rebuilds or drops a table, which on D1 empties the tables that refer to it":
    /\bdrop\s+table\b|__new_|\bforeign_keys\b/i,
  "takes away something that the running code uses": /\balter\s+table\s+\S+\s+(drop|rename)\b/i,
  "has a trigger, which D1's own parser may refuse": /\bcreate\s+(temp\w*\s+)?trigger\b/i,
  "has a virtual table, which stops exports": /\bcreate\s+virtual\s+table\b/i,
}

function hazardsIn(sql) {
  const code = sql.replace(/'[^']*'|--.*|\/\*[\s\S]*?\*\//g, " ")
  return Object.keys(HAZARDS).filter((hazard) => HAZARDS[hazard].test(code))
}

function rowsAfter(statements, query) {
  using db = new DatabaseSync(":memory:")
  for (const statement of statements) db.exec(statement)
  return db.prepare(query).all()
}

const migrated = (query) =>
  rowsAfter(
    migrations.map(({ sql }) => sql),
    query,
  )
const readMeta = (name) => JSON.parse(readFileSync(`migrations/meta/${name}.json`, "utf8"))

test.each(readFormats())("no migration up to $name has been edited, removed or overtaken", ({ facts }) => {
  const frozen = Object.entries(facts.migrations)
  expect(migrations.slice(0, frozen.length).map(({ name, sha256 }) => [name, sha256])).toEqual(frozen)
})

test("the newest migration has a frozen format (node test/project/freeze-format.ts)", () => {
  expect(`${readFormats().at(-1).name}.sql`).toBe(migrations.at(-1).name)
})

test.each(migrations)("$name only adds", ({ sql }) => {
  expect(hazardsIn(sql)).toEqual([])
})

test.each([
  ["PRAGMA foreign_keys=OFF;", 1],
  ["CREATE TABLE `__new_auth_users` (id text);", 1],
  ["drop /* quietly */ table\nauth_users;", 1],
  ["ALTER TABLE `auth_users` DROP COLUMN `avatar`;", 1],
  ["ALTER TABLE `auth_users` RENAME TO `people`;", 1],
  ["CREATE TRIGGER t AFTER INSERT ON auth_users BEGIN SELECT 1; END;", 1],
  ["CREATE VIRTUAL TABLE auth_search USING fts5(name);", 1],
  ["ALTER TABLE `auth_users` ADD `note` text DEFAULT 'drop table'; -- not a drop table", 0],
  ["DROP INDEX `auth_audit_at`;", 0],
])("%j has %i hazards", (sql, count) => {
  expect(hazardsIn(sql)).toHaveLength(count)
})

test("each table is created after those it refers to, or an export could not be restored", () => {
  const early = migrated(`select child.name as child, parent.name as parent
    from sqlite_schema child, pragma_foreign_key_list(child.name) link, sqlite_schema parent
    where parent.name = link."table" and parent.rowid > child.rowid`)
  expect(early).toEqual([])
})

test("everything is named auth_…, so that an app can share the database", () => {
  expect(migrated("select name from sqlite_schema where sql is not null and name not glob 'auth_*'")).toEqual(
    [],
  )
})

test.each([
  [
    "columns",
    `select t.name as owner, c.name, c.type, c."notnull", c.dflt_value, c.pk
    from sqlite_schema t, pragma_table_info(t.name) c order by 1, 2`,
  ],
  [
    "foreign keys",
    `select t.name, k."from", k."table", k."to", k.on_update, k.on_delete
    from sqlite_schema t, pragma_foreign_key_list(t.name) k order by 1, 2`,
  ],
  ["indexes", "select name, sql from sqlite_schema where type = 'index' order by 1"],
])("the migrations make the %s that schema.ts describes", async (_, query) => {
  const [empty, wanted] = [await generateSQLiteDrizzleJson({}), await generateSQLiteDrizzleJson(schema)]
  expect(migrated(query)).toEqual(rowsAfter(await generateSQLiteMigration(empty, wanted), query))
})

test("drizzle-kit's records match, so the next migration it writes will be right", async () => {
  const tags = readMeta("_journal").entries.map(({ tag }) => tag)
  expect(tags.map((tag) => `${tag}.sql`)).toEqual(migrations.map(({ name }) => name))
  const { tables } = await generateSQLiteDrizzleJson(schema)
  expect(readMeta(`${tags.at(-1).slice(0, 4)}_snapshot`).tables).toEqual(tables)
})
