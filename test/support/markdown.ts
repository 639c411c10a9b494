import { readFileSync } from "node:fs"

/** The text of a page's first fenced block in a language, so that tests run what readers are shown. */
export function codeBlock(file, language) {
  const found = new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "ms").exec(readFileSync(file, "utf8"))
  if (!found) throw new Error(`${file} has no ${language} block.`)
  return found[1]
}
