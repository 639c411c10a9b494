import { existsSync, globSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, test } from "vitest"

const PAGES = globSync(["*.md", "docs/**/*.md", "examples/*/README.md"])

const linksIn = (page) =>
  [...readFileSync(page, "utf8").matchAll(/\]\(((?!https?:)[^)\s]+)\)/g)].map(([, link]) => link)
const anchorsIn = (page) =>
  [...readFileSync(page, "utf8").matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  )

test.each(PAGES)("every link in %s leads somewhere", (page) => {
  const broken = linksIn(page).filter((link) => {
    const [path, anchor] = link.split("#")
    const target = path ? join(dirname(page), path) : page
    return !existsSync(target) || (anchor && !anchorsIn(target).includes(anchor))
  })
  expect(broken).toEqual([])
})

test("the README leads to every page", () => {
  const linked = linksIn("README.md")
  expect(globSync("docs/**/*.md").filter((page) => !linked.includes(page))).toEqual([])
})

test("no page has npx fetch the package's name, which is not ours on the registry", () => {
  const fetches = /(npx|npm exec) (-y |--yes )?portcullis \w|npm (i|install) [^\n`]*(?<= )portcullis\s/
  expect(PAGES.filter((page) => fetches.test(readFileSync(page, "utf8")))).toEqual([])
})
