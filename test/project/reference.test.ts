import { readFileSync } from "node:fs"
import { expect, test } from "vitest"
import { currentPage, PAGES, pathOf } from "../../scripts/reference/pages.ts"
import { ENDPOINTS, SETTING_GROUPS } from "../support/built-in.ts"

const page = (name) => readFileSync(pathOf(name), "utf8")

test.each(PAGES)("docs/reference/%s.md is what `npm run docs` would write", async (name) => {
  expect(page(name)).toBe(await currentPage(name))
})

test("the generator's search of the source finds every setting and route", () => {
  const variables = SETTING_GROUPS.flatMap((group) => group.variables)
  expect(variables.filter((name) => !page("settings").includes(`| \`${name}\``))).toEqual([])
  expect(ENDPOINTS.filter(({ path }) => !page("routes").includes(`${path}\``))).toEqual([])
})
