// `npm run docs`: rewrites the generated parts of docs/reference from the code.
import { writeFileSync } from "node:fs"
import { currentPage, PAGES, pathOf } from "./reference/pages.ts"

for (const name of PAGES) {
  writeFileSync(pathOf(name), await currentPage(name))
  console.log(`Wrote ${pathOf(name)}`)
}
