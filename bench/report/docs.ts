// Published figures are never typed: each sits between <!-- bench:name --> and <!-- /bench -->.
import { globSync, mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { availableParallelism, cpus, type } from "node:os"
import { dirname, join } from "node:path"
import { ROOT } from "../../scripts/workerd.ts"
import type { Findings } from "../part.ts"

const MARKED = /(<!-- bench:([\w-]+) -->)[\s\S]*?(<!-- \/bench -->)/g

export function versionOf(name: string, folder = "."): string {
  return JSON.parse(readFileSync(join(ROOT, folder, "node_modules", name, "package.json"), "utf8")).version
}

export function whereAndWhen(): string {
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model.trim()}, ${type()}`
  return `Measured on ${new Date().toISOString().slice(0, 10)}: local workerd ${versionOf("workerd")}, ${machine}.`
}

/** Replaces the blocks and files that a run produced, and leaves the others as they are. */
export function writeDocs({ blocks, files = {} }: Pick<Findings, "blocks" | "files">): void {
  const unplaced = new Set(Object.keys(blocks))
  for (const page of globSync(["README.md", "docs/**/*.md"], { cwd: ROOT })) {
    const before = readFileSync(join(ROOT, page), "utf8")
    const after = before.replace(MARKED, (whole, opening: string, name: string, closing: string) => {
      unplaced.delete(name)
      return name in blocks ? `${opening}\n\n${blocks[name]}\n\n${closing}` : whole
    })
    if (after !== before) write(page, after)
  }
  for (const [path, text] of Object.entries(files)) write(path, text)
  if (unplaced.size > 0) throw new Error(`No page has a marker for bench:${[...unplaced].join(", bench:")}.`)
}

function write(path: string, text: string): void {
  mkdirSync(dirname(join(ROOT, path)), { recursive: true })
  writeFileSync(join(ROOT, path), text)
  console.error(`Wrote ${path}`)
}
