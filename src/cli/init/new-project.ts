import { existsSync, readdirSync, readFileSync } from "node:fs"
import { basename, join, resolve } from "node:path"
import { type Change, type Findings, readText, withLines } from "./files.ts"
import { completeManifest } from "./manifest.ts"
import { PACKAGE } from "./own-package.ts"

/** What a folder can hold and still be nobody's project: dotfiles, and what installing the package leaves. */
const HARMLESS =
  /^(\..*|package(-lock)?\.json|pnpm-.*\.yaml|(yarn|bun)\.lockb?|node_modules|vendor|.*\.(tgz|md)|licen[cs]e.*)$/i
const COPIED = {
  "src/index.ts": "the app",
  "test/app.test.ts": "its tests",
  "vitest.config.mts": "runs them on workerd",
  "tsconfig.json": "compiler options",
  "README.md": "how to run it",
}
const IGNORED = ["node_modules", ".wrangler", ".dev.vars*", ".env*"]

export interface NewProject extends Findings {
  /** The wrangler file's text, before the bindings are added. */
  config: string
}

/** Everything that a Worker project has before Portcullis is added to it, and an app that uses it. */
export function newProject(project: string): NewProject {
  const other = readdirSync(project).find((name) => !HARMLESS.test(name))
  if (other) {
    throw new Error(
      `There is no wrangler.jsonc, wrangler.json or wrangler.toml here. Name one with --config. A new project needs an empty folder, and this one holds ${other}.`,
    )
  }
  const name = workerName(project)
  const fromTemplate = (file: string): string => readFileSync(join(PACKAGE, "template", file), "utf8")
  const copies = Object.entries(COPIED)
    .map(([file, summary]) => ({ path: join(project, file), text: fromTemplate(file), summary }))
    .filter(({ path }) => !existsSync(path))
  const { changes, notes } = completeManifest(project, name)
  return {
    changes: [...changes, ...copies, ...ignoreLocalFiles(project)],
    notes,
    config: fromTemplate("wrangler.jsonc").replace('"my-app"', JSON.stringify(name)),
  }
}

/** The folder's name, as a label of a workers.dev address. */
function workerName(project: string): string {
  const words = basename(resolve(project))
    .toLowerCase()
    .slice(0, 50)
    .match(/[a-z\d]+/g)
  return words?.join("-") ?? "my-app"
}

function ignoreLocalFiles(project: string): Change[] {
  const path = join(project, ".gitignore")
  const file = readText(path)
  const missing = IGNORED.filter((line) => !file?.text.split(/\r?\n/).includes(line))
  return missing.length > 0 ? [{ path, text: withLines(file, missing), summary: missing.join(", ") }] : []
}
