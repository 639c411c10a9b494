import { existsSync, readdirSync, readFileSync } from "node:fs"
import { basename, join, resolve } from "node:path"
import type { Binding } from "./config.ts"
import type { Findings } from "./files.ts"
import { PACKAGE } from "./own-package.ts"

const SOURCE = join(PACKAGE, "migrations")

interface Migration {
  text: string
  /** Where its copy belongs. */
  path: string
  state: "missing" | "copied" | "edited"
}

/** The name of a migration's copy in a project, without its ending. */
export function copyName(file: string): string {
  return basename(file, ".sql").replace("_", "_portcullis_")
}

export function holdsOurMigrations(project: string, database: Binding): boolean {
  return survey(project, database)?.some(({ state }) => state !== "missing") ?? false
}

export function missingMigrations(project: string, database: Binding): Findings {
  const migrations = survey(project, database)
  if (!migrations) {
    const pattern = `${database.binding}'s migrations_pattern`
    throw new Error(
      `No file name can be made from ${pattern}. Give it a single *, or choose another --database.`,
    )
  }
  return {
    changes: migrations
      .filter(({ state }) => state === "missing")
      .map(({ path, text }) => ({ path, text, summary: `migration for ${database.binding}` })),
    notes: migrations
      .filter(({ state }) => state === "edited")
      .map(({ path }) => `${path} differs from the package's migration. It was left as it is.`),
  }
}

/** Wrangler remembers migrations by name, so each copy has one fixed name, which cannot clash with the app's. */
function survey(project: string, database: Binding): Migration[] | undefined {
  const folder = resolve(project, database.migrations_dir ?? "migrations")
  const pattern = database.migrations_pattern?.replace("**/*", "*")
  if (pattern !== undefined && !/^[^*?{[]*\*[^*?{[]*$/.test(pattern)) return undefined
  const present = new Set(sqlFilesIn(folder).map((file) => normalised(readFileSync(file, "utf8"))))

  return sqlFilesIn(SOURCE).map((file) => {
    const text = readFileSync(file, "utf8")
    const name = copyName(file)
    const path = pattern ? resolve(project, pattern.replace("*", name)) : join(folder, `${name}.sql`)
    const isThere = existsSync(path)
    if (isThere) present.add(normalised(readFileSync(path, "utf8")))
    // A copy under any name counts: a second one would fail on tables that exist.
    if (present.has(normalised(text))) return { text, path, state: "copied" }
    return { text, path, state: isThere ? "edited" : "missing" }
  })
}

function sqlFilesIn(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder) : []
  return names
    .filter((name) => name.endsWith(".sql"))
    .sort()
    .map((name) => join(folder, name))
}

function normalised(sql: string): string {
  return sql.replace(/\s+/g, " ").trim()
}
