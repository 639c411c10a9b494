// Each page is written by hand, apart from what stands between <!-- generated:name --> and <!-- /generated -->.
import { execFileSync } from "node:child_process"
import { readFileSync } from "node:fs"
import { cli } from "./cli.ts"
import { errors } from "./errors.ts"
import { limits } from "./limits.ts"
import { routes } from "./routes.ts"
import { settings } from "./settings.ts"

const GENERATORS = { settings, limits, errors, routes, cli }
type Page = keyof typeof GENERATORS

export const PAGES = Object.keys(GENERATORS) as Page[]
export const pathOf = (name: Page): string => `docs/reference/${name}.md`

/** The page as it should be, given today's code. */
export async function currentPage(name: Page): Promise<string> {
  const [opening, closing] = [`<!-- generated:${name} -->`, "<!-- /generated -->"]
  const page = readFileSync(pathOf(name), "utf8")
  const [start, end] = [page.indexOf(opening), page.indexOf(closing)]
  if (start < 0 || end < start)
    throw new Error(`${pathOf(name)} needs the markers ${opening} and ${closing}.`)

  const notice = "<!-- Written by `npm run docs`. To change it, edit the code or its comments. -->"
  const input = [page.slice(0, start) + opening, notice, await GENERATORS[name](), page.slice(end)].join(
    "\n\n",
  )
  const format = ["node_modules/@biomejs/biome/bin/biome", "format", `--stdin-file-path=${pathOf(name)}`]
  return execFileSync(process.execPath, format, { input, encoding: "utf8" })
}
