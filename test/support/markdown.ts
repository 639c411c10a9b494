import { readFileSync } from "node:fs"

/** A page's fenced blocks, each with the label after its opening fence, such as "ts" or "sh install". */
export function codeBlocks(file) {
  const blocks = readFileSync(file, "utf8").matchAll(/^```(.+?)\n(.*?)^```/gms)
  return [...blocks].map(([, label, code]) => ({ label, code }))
}

/** The text of a page's first block with this label, so that tests run what readers are shown. */
export function codeBlock(file, label) {
  const found = codeBlocks(file).find((block) => block.label === label)
  if (!found) throw new Error(`${file} has no ${label} block.`)
  return found.code
}
